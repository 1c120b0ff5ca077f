"""Result tables: their declarations, and how they are built, written and read."""
