"""Forecasts from five life table indicators (Bergeron-Boucher et al. 2019), compared."""
