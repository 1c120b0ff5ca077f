"""The gravity analysis: posterior, projections, basis risk and validation."""
