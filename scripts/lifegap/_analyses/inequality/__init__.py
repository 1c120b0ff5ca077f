"""Who lives how long now: life tables, the gradient, and where the gap comes from."""
