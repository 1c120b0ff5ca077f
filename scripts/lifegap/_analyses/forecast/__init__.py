"""Fitting a model to all years: its forecasts, parameters and diagnostics."""
