"""Holding result tables against expected ones."""
