"""The paper's findings beside ours, for a study that has the paper's populations and design."""

from math import nan
from typing import Any

import pandas as pd

from lifegap._analyses.delay.attribution import parameter_errors
from lifegap._core.panel import Panel
from lifegap._files import RESOURCES
from lifegap._tables.build import Tables, records

PAPER_YEARS = list(range(1960, 2015))
PAPER_ORIGIN = 2004
PAPER_LAST_AGE = 100
_PAPER_END = 2044
_COLUMNS = ["finding", "published", "ours", "agrees", "code", "lee_carter", "difference"]


def published_table(panel: Panel, tables: Tables) -> pd.DataFrame:
    """One row for each published finding about this panel that the tables can answer."""
    findings = pd.read_csv(RESOURCES / "published" / "delay" / "findings.csv")
    about = findings[(findings["population"] == panel.population) & (findings["sex"] == panel.sex)]
    ours = _our_findings(tables) if len(about) else {}
    rows = []
    for finding, published in zip(about["finding"], about["published"], strict=True):
        if finding in ours:
            answer, code, lee_carter = ours[finding]
            numbers = (code, lee_carter, code - lee_carter)
            rows.append((finding, published, answer, answer == published, *numbers))
    return records(panel, _COLUMNS, rows)


def _our_findings(tables: Tables) -> dict[str, tuple[Any, float, float]]:
    """By finding: our answer, and the values for CoDe and for Lee-Carter behind it."""
    fit = tables["delay_fit"].pivot(index="measure", columns="model", values="value")
    backtest = _papers_measures(tables["delay_backtest"])
    backtest = backtest.pivot(index="measure", columns="model", values="rmse")
    errors = pd.concat([fit, backtest.add_prefix("backtest_", axis="index")])
    ours = {name: (row.idxmin(), row["code"], row["lee_carter"]) for name, row in errors.iterrows()}

    lifespans = _papers_measures(tables["delay_lifespan"]).query(f"origin == {PAPER_YEARS[-1]}")
    by_year = lifespans.pivot(index=["year", "measure"], columns="model", values="value")
    if _PAPER_END in lifespans["year"].to_numpy():
        for measure, gain in (by_year.loc[_PAPER_END] - by_year.loc[PAPER_YEARS[-1]]).iterrows():
            ours[f"projected_{measure}"] = (gain.idxmax(), gain["code"], gain["lee_carter"])

    sources = parameter_errors(tables["delay_errors"])
    source, size = sources.index[0], sources.iloc[0]
    direction = f"{source} too {'high' if size > 0 else 'low'}"
    return ours | {"error_source": (source, size, nan), "error_direction": (direction, size, nan)}


def _papers_measures(table: pd.DataFrame) -> pd.DataFrame:
    """The paper's modal age is M for CoDe, but for Lee-Carter the whole year with most deaths."""
    unused = table["model"].map({"code": "peak_age", "lee_carter": "modal_age"})
    return table[table["measure"] != unused].replace({"measure": {"peak_age": "modal_age"}})
