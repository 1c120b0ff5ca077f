"""The section on observed life expectancy."""

import numpy as np
import pandas as pd

from lifegap._report.blocks import Alert, Block, Fold, Section, Table, Text
from lifegap._report.data import ReportData
from lifegap._words import listing, people

_TITLE = "Life expectancy so far"
_NOTICEABLE_TREND = 0.1  # years of gap per decade
_SHOCKS_NAMED = 6


def section(results: ReportData) -> Section:
    if not results.has("life_expectancy"):
        return Section(_TITLE, [Text("The data are too thin for life tables: see the notes.")])
    blocks: list[Block] = [*_shock_alerts(results), *results.figures("observed")]
    summaries = [
        Table(
            _by_decade(rows),
            f"{population}, {sex}: period life expectancy by group (the paper's Table 1).",
            "life_expectancy",
        )
        for population, sex, rows in results.series("life_expectancy")
    ]
    blocks.append(Fold("Life expectancy every tenth year", summaries))
    findings = [
        f"{population}: " + " ".join(_gap_sentence(sex, r) for sex, r in rows.groupby("sex"))
        for population, rows in results.table("life_expectancy_gap").groupby("population")
    ]
    if not findings and results.table("life_expectancy")["population"].nunique() == 1:
        findings = [_level_sentence(*series) for series in results.series("life_expectancy")]
    return Section(_TITLE, blocks, findings, topics=("reading", "data"))


def _by_decade(rows: pd.DataFrame) -> pd.DataFrame:
    years = rows["year"]
    shown = rows[((years - years.min()) % 10 == 0) | (years == years.max())]
    table = shown.pivot(index=["age", "year"], columns="group", values="e")[rows["group"].unique()]
    return table.rename_axis(["At age", "Year"]).reset_index(allow_duplicates=True)


def _gap_sentence(sex: str, rows: pd.DataFrame) -> str:
    rows = rows[rows["age"] == rows["age"].min()]
    first, last = rows.iloc[0], rows.iloc[-1]
    sentence = (
        f"In {last['year']}, {people(sex)} aged {last['age']} in group {last['top']} could expect "
        f"to live {abs(last['gap']):.1f} years {'longer' if last['gap'] >= 0 else 'less'} than "
        f"those in group {last['bottom']}"
    )
    if len(rows) < 3:
        return f"{sentence}."
    trend = 10 * np.polyfit(rows["year"], rows["gap"], 1)[0]
    change = f"{'widened' if trend > 0 else 'narrowed'} by {abs(trend):.1f} years a decade"
    change = change if abs(trend) >= _NOTICEABLE_TREND else "hardly changed"
    return f"{sentence}; that gap has {change} since {first['year']}."


def _level_sentence(population: str, sex: str, rows: pd.DataFrame) -> str:
    last = rows[rows["age"] == rows["age"].min()].iloc[-1]
    return (
        f"{population}: in {last['year']}, {people(sex)} aged {last['age']} could expect to live "
        f"{last['e']:.1f} more years."
    )


def _shock_alerts(results: ReportData) -> list[Block]:
    shocks = results.table("shocks")
    forecast = results.table("forecast")["population"].unique() if results.has("forecast") else []
    shocks = shocks[shocks["shock"] & ~shocks["excluded"] & shocks["population"].isin(forecast)]
    alerts: list[Block] = []
    for population, rows in shocks.groupby("population"):
        largest = rows.loc[rows["deviation"].abs().groupby(rows["year"]).idxmax()]
        largest = largest.tail(_SHOCKS_NAMED)
        years = listing(f"{row.year} ({row.deviation:+.1f} years)" for row in largest.itertuples())
        excluded = sorted({*results.settings["exclude_years"], *largest["year"].tolist()})
        alerts.append(
            Alert(
                f"{population}: life expectancy left its trend in {years}, which looks like a "
                f"shock. To keep that out of the forecasts, set exclude_years: {excluded}."
            )
        )
    return alerts
