"""The section on observed life expectancy."""

import pandas as pd

from lifegap._analyses.observed.wording import (
    gap_clause,
    limit_of,
    period_of,
    subject_of,
    years_with_bounds,
)
from lifegap._report.blocks import Alert, Block, Fold, Section, Table, Text, findings_by_population
from lifegap._report.data import ReportData
from lifegap._words import listing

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
            f"{population}, {sex}: the years left to live{limit_of(rows.iloc[0])}, by group.",
            "life_expectancy",
        )
        for population, sex, rows in results.series("life_expectancy")
    ]
    blocks.append(Fold("Life expectancy every tenth year", summaries))
    findings = findings_by_population(
        (population, _gap_sentence(results, rows))
        for population, _, rows in results.series("life_expectancy_gap")
    )
    if not findings and results.table("life_expectancy")["population"].nunique() == 1:
        findings = [
            _level_sentence(population, rows)
            for population, _, rows in results.series("life_expectancy")
        ]
    return Section(_TITLE, blocks, findings, topics=("reading", "data"))


def _by_decade(rows: pd.DataFrame) -> pd.DataFrame:
    years = rows["year"]
    shown = rows[((years - years.min()) % 10 == 0) | (years == years.max())]
    table = shown.pivot(index=["age", "year"], columns="group", values="e")[rows["group"].unique()]
    return table.rename_axis(["At age", "Year"]).reset_index(allow_duplicates=True)


def _last_at_first_age(rows: pd.DataFrame) -> pd.Series:
    return rows[rows["age"] == rows["age"].min()].iloc[-1]


def _gap_sentence(results: ReportData, rows: pd.DataFrame) -> str:
    last = _last_at_first_age(rows)
    clause = gap_clause(last, results.group_name(last["top"]), results.group_name(last["bottom"]))
    name = "life_expectancy_gap_trend"
    if not results.has(name) or (trends := results.rows(name, *last[["population", "sex"]])).empty:
        return f"{clause}."
    trend = _last_at_first_age(trends)
    span = f"from {trend['first_year']} to {trend['last_year']}"
    if (
        rows["year"].drop_duplicates().between(*trend[["first_year", "last_year"]]).sum()
        > trend["years"]
    ):
        span += ", unusual years aside"
    if trend["lower95"] <= 0 <= trend["upper95"]:
        return f"{clause}; there was no clear trend {span}."
    if abs(trend["change"]) < _NOTICEABLE_TREND:
        return f"{clause}; it hardly changed {span}."
    sign = 1 if trend["change"] > 0 else -1
    size = years_with_bounds(trend, "change", "years a decade", sign)
    return f"{clause}; the gap {'widened' if sign > 0 else 'narrowed'} by {size} {span}."


def _level_sentence(population: str, rows: pd.DataFrame) -> str:
    last = _last_at_first_age(rows)
    return (
        f"{population}: in {period_of(last)}, {subject_of(last)} could expect to live "
        f"{years_with_bounds(last, 'e', 'more years')}{limit_of(last)}."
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
