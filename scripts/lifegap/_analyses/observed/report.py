"""The section on observed life expectancy."""

import pandas as pd

from lifegap._analyses.observed.wording import (
    gap_clause,
    limit_of,
    period_of,
    subject_of,
    years_with_bounds,
)
from lifegap._report.blocks import Block, Fold, Section, Table, Text, findings_by_population
from lifegap._report.data import ReportData

_TITLE = "Life expectancy so far"
_NOTICEABLE_TREND = 0.1  # years of gap per decade


def section(results: ReportData) -> Section:
    if not results.has("life_expectancy"):
        return Section(_TITLE, [Text("The data are too thin for life tables: see the notes.")])
    blocks: list[Block] = [*results.figures("observed")]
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
    return Section(_TITLE, blocks, findings, topics=("reading", "data", "breaks"))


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
