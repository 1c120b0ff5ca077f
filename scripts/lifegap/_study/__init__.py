"""The study file: its schema, and what it asks of the data."""
