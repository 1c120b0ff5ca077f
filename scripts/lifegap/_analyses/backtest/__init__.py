"""The rolling backtest, and the ranking of models by it."""
