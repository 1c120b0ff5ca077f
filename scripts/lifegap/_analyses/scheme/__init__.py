"""A pension scheme against a large population: its experience, its basis and its value."""
