"""The Python calls. Their options are the study file's keys, and their frames its result tables."""

from lifegap._api.fitted import Fit
from lifegap._api.forecasts import backtest, fit
from lifegap._api.results import Results, load
from lifegap._api.studies import analyse, read, run

__all__ = ["Fit", "Results", "analyse", "backtest", "fit", "load", "read", "run"]
