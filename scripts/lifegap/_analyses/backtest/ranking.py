"""Which model to trust: the models of one population and sex, compared at the first age."""

from collections.abc import Mapping

import pandas as pd

from lifegap._analyses.backtest.scores import clark_west, interval_scores, mean_rmse
from lifegap._core.arrays import random_stream
from lifegap._core.confidence_set import MIN_PERIODS, confidence_set
from lifegap._core.panel import ClosedPanel
from lifegap._notes import Note, alert
from lifegap._tables.build import MEAN, Tables, notes_table, records
from lifegap._words import year_spans

_NO_RANKING = "Nothing says which model to trust, since the backtest gave no ranking."
_ONLY_SHOCKS = "All the years that were held back are shock years."


def comparable_errors(
    tables: Mapping[str, pd.DataFrame], name: str = "backtest_errors", *, shock: bool = False
) -> pd.DataFrame:
    """The errors at the first age, of the models that finished every window.

    They are those of the ordinary years, or with `shock`, those of the shock years.
    """
    errors = tables[name]
    complete = ~errors["model"].isin(tables["backtest_failures"]["model"])
    return errors[complete & (errors["age"] == errors["age"].min()) & (errors["shock"] == shock)]


def gap_scores(gaps: pd.DataFrame) -> pd.DataFrame:
    """By model, from comparable rows of `backtest_gap`: its RMSE, and how often its bounds held."""
    coverage = interval_scores(gaps)["coverage95"].groupby(gaps["model"]).mean()
    return pd.DataFrame({"gap_rmse": mean_rmse(gaps, ["model"]), "gap_coverage95": coverage})


def rmse_table(panel: ClosedPanel, errors: pd.DataFrame) -> pd.DataFrame:
    """Each model's RMSE by group, and its mean over the groups."""
    rows = []
    for model, rmse in mean_rmse(errors, ["model", "group"]).groupby("model", sort=False):
        # A group that is itself called `mean` must not pass for the average.
        rmse = rmse.droplevel("model").rename({MEAN: f"{MEAN} (group)"})
        rows += [(model, group, value) for group, value in rmse.items()]
        rows.append((model, MEAN, rmse.mean()))
    return records(panel, ["model", "group", "rmse"], rows)


def ranking_tables(panel: ClosedPanel, tables: Tables, seed: int, detail: str = "full") -> Tables:
    """Score and rank the models, from the merged backtests of all. In `full`, also test them."""
    if "backtest_errors" not in tables or (errors := comparable_errors(tables)).empty:
        only_shocks = "backtest_errors" in tables and len(comparable_errors(tables, shock=True))
        reason = _ONLY_SHOCKS if only_shocks else "No model finished every window."
        advice = f"{'Lengthen' if only_shocks else 'Shorten'} `forecast.backtest_horizons`."
        unranked = alert("no_ranking", _NO_RANKING, advice, reason)
        return {"notes": notes_table(panel, "backtest", [unranked])}
    scores = interval_scores(errors).groupby(errors["model"], sort=False).mean()
    scores.insert(0, "rmse", mean_rmse(errors, ["model", "group"]).groupby("model").mean())
    scores = scores.sort_values("rmse", kind="stable")
    scores.insert(0, "rank", range(1, len(scores) + 1))
    origins = errors["origin"].unique()
    notes = [Note(f"{len(origins)} windows, whose fits end in {origins.min()} to {origins.max()}.")]
    if errors["year"].nunique() < MIN_PERIODS:
        notes.append(
            Note(f"With fewer than {MIN_PERIODS} years scored, no model can be ruled out.")
        )
    if len(in_shocks := comparable_errors(tables, shock=True)):
        notes.append(Note(f"Scored apart, as shock years: {year_spans(in_shocks['year'])}."))
    gaps = comparable_errors(tables, "backtest_gap") if "backtest_gap" in tables else errors[:0]
    tests = {}
    if detail == "full":
        scores = scores.join(_confidence_set(panel, errors, seed))
        tests["clark_west"] = _clark_west(panel, errors, best=scores.index[0])
    else:
        scores = scores.assign(confidence_set_p=None, in_confidence_set=None)
        notes.append(Note("The model confidence set is left out: it takes `detail: full`."))
    scores = scores.join(gap_scores(gaps))
    scores["shock_rmse"] = mean_rmse(in_shocks, ["model", "group"]).groupby("model").mean()
    return {
        "backtest_rmse": rmse_table(panel, errors),
        "backtest_ranking": records(panel, ["model", *scores.columns], scores.itertuples()),
        **tests,
        "notes": notes_table(panel, "backtest", notes),
    }


def _confidence_set(panel: ClosedPanel, errors: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each model's p-value and membership of the model confidence set.

    Errors in one calendar year are correlated across groups and windows, so each year's mean
    squared error is one observation.
    """
    squared = (errors["forecast"] - errors["observed"]) ** 2
    losses = squared.groupby([errors["year"], errors["model"]]).mean().unstack()
    rng = random_stream(seed, "confidence set", panel.population, panel.sex)
    p_values, kept = confidence_set(losses.to_numpy(), rng)
    return pd.DataFrame({"confidence_set_p": p_values, "in_confidence_set": kept}, losses.columns)


def _clark_west(panel: ClosedPanel, errors: pd.DataFrame, best: str) -> pd.DataFrame:
    """Test each model against the best, by group, in the window of medium length."""
    origins = sorted(errors["origin"].unique())
    origin = origins[(len(origins) - 1) // 2]
    windows = dict(list(errors[errors["origin"] == origin].groupby(["model", "group"], sort=False)))
    rows = []
    for (model, group), window in windows.items():
        if model != best and len(window) >= MIN_PERIODS:
            series = (window["observed"], window["forecast"], windows[best, group]["forecast"])
            rows.append((model, best, group, origin, *clark_west(*(s.to_numpy() for s in series))))
    return records(panel, ["model", "best", "group", "origin", "statistic", "p_value"], rows)
