"""Analyses: from panels and models to tidy result tables."""
