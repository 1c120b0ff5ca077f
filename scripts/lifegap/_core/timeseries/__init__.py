"""Short yearly series that may have gaps: ARIMA models, and tests for unit roots."""
