"""Generalised age-period-cohort models of Poisson deaths (Villegas, Kaishev and Millossovich)."""
