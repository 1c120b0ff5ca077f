"""Projections of delay and compression: CoDe 2.1 beside Lee-Carter."""
