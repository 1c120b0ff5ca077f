"""Healthy life expectancy, and healthy years of pension."""
