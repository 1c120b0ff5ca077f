"""From files as offices publish them to the canonical table."""
