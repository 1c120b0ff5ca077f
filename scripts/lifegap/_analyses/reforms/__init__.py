"""Reforms of the pension: what each costs, who wins, and how evenly it treats the groups."""
