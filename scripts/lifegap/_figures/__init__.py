"""Plots of result tables, one module per stage of the workflow."""
