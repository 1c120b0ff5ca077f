"""The report, built from result tables, one module per section."""
