"""Forecasting models behind one interface: see `base.Model` and `registry`."""
