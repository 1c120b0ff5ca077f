"""From the records of a table to checked deaths and exposures."""
