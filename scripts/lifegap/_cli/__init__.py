"""The `lifegap` command."""
