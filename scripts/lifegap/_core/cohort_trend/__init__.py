"""The mathematics of the model `lifegap`: mortality improvement as a state-space model."""
