"""What the report says of all groups at once: their spread, and each one's smoothed value."""

import pandas as pd

from lifegap._analyses.inequality.summaries import best_and_worst, latest
from lifegap._analyses.observed.report import last_at_first_age, level_chart
from lifegap._analyses.observed.wording import (
    SIGNIFICANCE,
    digits_of,
    measure_name,
    period_of,
    years_of,
    years_with_bounds,
)
from lifegap._notes import Subject
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._tables.estimate import Estimate
from lifegap._words import listing, number, people

_IN_THE_CHART = 5
_IN_A_SENTENCE = 3
_SMALLEST_P = 0.001


def is_chance(row: pd.Series) -> bool:
    """Whether a row of `group_spread` is of groups that cannot be told apart."""
    return bool(row["p_value"] >= SIGNIFICANCE)


def is_beyond_doubt(row: pd.Series) -> bool:
    return bool(row["p_value"] < _SMALLEST_P)


def widest_spreads(spreads: pd.DataFrame) -> list[pd.Series]:
    """The last spread of each sex, beginning with the widest that is more than chance."""
    rows = [row for _, row in last_at_first_age(spreads).iterrows()]
    return sorted(rows, key=lambda row: (is_chance(row), -row["value"]))


def spread_sentences(results: ReportData, row: pd.Series) -> list[str]:
    """The spread and the test of all groups, and the best and worst few."""
    smoothed = _smoothed(results, row)
    said, p = [_spread_sentence(row, len(smoothed), with_bounds=True)], row["p_value"]
    if is_chance(row):
        return [*said, f"A true spread of up to {row['upper95']:.1f} years cannot be ruled out."]
    if pd.notna(p):
        size = f"< {_SMALLEST_P}" if is_beyond_doubt(row) else f"= {p:.3f}"
        said.append(f"A test of all groups shows that they really differ (p {size}).")
    best, worst = (
        listing(f"{one.group} ({one.e:.1f})" for one in rows.itertuples())
        for rows in best_and_worst(smoothed, _IN_A_SENTENCE)
    )
    return [*said, f"The highest estimates are those of {best}, and the lowest those of {worst}."]


def _smoothed(results: ReportData, row: pd.Series) -> pd.DataFrame:
    rows = latest(results.rows("smoothed_life_expectancy", row["population"], row["sex"]))
    return rows[rows["age"] == row["age"]].dropna(subset="e")


def _spread_sentence(row: pd.Series, count: int, *, with_bounds: bool = False) -> str:
    subject = f"{people(row['sex'])}’s {measure_name(row)}"
    if is_chance(row):
        return (
            f"In {period_of(row)}, the {count:,} groups differed in {subject} by no more than "
            "chance could give."
        )
    digits = digits_of(row, "value")
    size = f"{number(row['value'], digits)} years"
    return (
        f"In {period_of(row)}, {subject} had a spread of "
        f"{years_with_bounds(row, 'value') if with_bounds else size} among the {count:,} groups: "
        f"from {row['low']:.{digits}f} to {row['high']:.{digits}f}, without the lowest and the "
        "highest tenth."
    )


def spread_finding(results: ReportData, rows: list[pd.Series], *more: str) -> Finding:
    """The first screen for many groups without an order."""
    first, *others = rows
    own = _smoothed(results, first)
    best, worst = best_and_worst(own, _IN_THE_CHART)
    shown = pd.DataFrame({"group": [*best["group"], *worst["group"][::-1]]})
    levels = shown.merge(pd.concat(_smoothed(results, row) for row in rows))
    chart = level_chart(levels, first, f", smoothed: {people(first['sex'])}’s highest and lowest")
    said = spread_sentences(results, first)
    for row in others:
        size = "could be chance" if is_chance(row) else f"was {years_with_bounds(row, 'value')}"
        said.append(f"For {people(row['sex'])} the spread {size}.")
    figures = [
        KeyFigure.of(
            Estimate.of(row, "value"),
            f"spread in {people(row['sex'])}’s {measure_name(row)} in {period_of(row)}"
            f"{', which may be chance' if is_chance(row) else ''}",
            digits=digits_of(row, "value"),
        )
        for row in rows
    ]
    basis = (
        f"Life expectancy is how long people would live if the death rates of {period_of(first)} "
        "lasted. The spread runs from the 10th to the 90th percentile of groups. "
    ) + (
        "The noise of small numbers is taken out of it, and each group’s estimate is drawn toward "
        "the nation’s as far as its deaths leave doubt. So the estimates lie closer together than "
        "the true values do."
        if pd.notna(first["p_value"])
        else "These data have no counts, so chance is not taken out of it."
    )
    sizes = {row["sex"]: Estimate.of(row, "value") for row in rows}
    name = f"the spread among groups in {measure_name(first)}"
    headline = Headline(Claim.CHOSEN_GAP, _spread_sentence(first, len(own)), chart, figures, basis)
    finding = Finding(
        first["population"],
        [*said, *more],
        "Who lives how long",
        chart,
        Measure(name, sizes, f"in {period_of(first)}"),
        headline,
    )
    return finding.on(Subject(list(sizes), list(shown["group"]), years_of(first)))
