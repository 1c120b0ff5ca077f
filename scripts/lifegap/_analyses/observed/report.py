"""The section on observed life expectancy, and a gap as a first screen, for `inequality` too."""

from typing import NamedTuple

import pandas as pd

from lifegap._analyses.observed.wording import (
    MANY_GROUPS,
    digits_of,
    gap_clause,
    is_noise,
    limit_of,
    measure_name,
    period_of,
    roles_of,
    subject_of,
    years_of,
    years_with_bounds,
)
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Bars, Lines, Picture, by_sex
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, listing, number, people

_TITLE = "Life expectancy so far"
_MOST_NAMED = 3
_NOTICEABLE_TREND = 0.1  # years of gap per decade


def section(results: ReportData) -> ReportSection:
    if not results.has("life_expectancy"):
        return ReportSection(
            _TITLE, [Text("The data are too thin for life tables: see the notes.")]
        )
    blocks: list[Block] = [
        Text("This is what the data show, before any model. Each year has its own life table."),
        *results.figures("observed"),
    ]
    summaries = [
        ShownTable(
            _by_decade(rows),
            f"{population}, {sex}: the years left to live{limit_of(rows.iloc[0])}, by group.",
            "life_expectancy",
        )
        for population, sex, rows in results.series("life_expectancy")
    ]
    blocks.append(Fold("Life expectancy every tenth year", summaries))
    gaps = dict(results.populations("life_expectancy_gap"))
    findings = []
    for population, levels in results.populations("life_expectancy"):
        if population in gaps:
            findings.append(_gap_finding(results, levels, gaps[population]))
        elif levels["group"].nunique() > 1 or levels["e"].isna().all():
            findings.append(_without_deaths(levels))
        elif not gaps:
            findings.append(_level_finding(levels))
    return ReportSection(_TITLE, blocks, findings, topics=("reading", "data", "breaks"))


def _without_deaths(levels: pd.DataFrame) -> Finding:
    lacking = listing(map(group_words, levels.loc[levels["e"].isna(), "group"]), _MOST_NAMED)
    where = f"gap to give: nobody died in {lacking}"
    if levels["group"].nunique() == 1:
        where = "life expectancy to give: nobody died"
    return Finding(levels["population"].iloc[0], [f"There is no {where}."], _TITLE)


def _by_decade(rows: pd.DataFrame) -> pd.DataFrame:
    years = rows["year"]
    shown = rows[((years - years.min()) % 10 == 0) | (years == years.max())]
    table = shown.pivot(index=["age", "year"], columns="group", values="e")[rows["group"].unique()]
    if len(table.columns) > 2 * MANY_GROUPS:
        headings = [f"At {age} in {year}" for age, year in table.index]
        return table.set_axis(headings).T.rename_axis("Group").reset_index()
    return table.rename_axis(["At age", "Year"]).reset_index(allow_duplicates=True)


def _over_time(rows: pd.DataFrame, column: str, title: str) -> Lines | None:
    rows = rows[rows["age"] == rows["age"].min()].assign(value=rows[column])
    if rows["year"].nunique() == 1:
        return None
    curves = {people(str(sex)).capitalize(): own for sex, own in rows.groupby("sex")}
    return Lines(f"{title}, in years", curves, from_zero=column == "gap")


def _gap_finding(results: ReportData, levels: pd.DataFrame, gaps: pd.DataFrame) -> Finding:
    first, *others = last = widest_first(gaps)
    sentences, figures = [f"{gap_clause(first)}.", _before_the_shock(results, gaps, first)], []
    if (trend := _trend(results, first)) is not None:
        span = f"from {trend['first_year']} to {trend['last_year']}"
        years = gaps["year"].drop_duplicates().between(*trend[["first_year", "last_year"]])
        span += ", unusual years aside" if years.sum() > trend["years"] else ""
        sentences.append(f"The gap {_course(trend, with_size=True)} {span}.")
        meaning = f"change in {people(first['sex'])}’s gap {span}"
        meaning += ", which may be chance" if trend["lower95"] <= 0 <= trend["upper95"] else ""
        figures.append(KeyFigure.of(Estimate.of(trend, "change"), meaning, "years a decade", 2))
    sentences += [_for_the_other_sex(results, row, first) for row in others]
    chart = level_chart(levels, first)
    headline: Headline | None = gap_headline(Claim.OBSERVED_GAP, last, chart, *figures)
    if standing(results, first["population"], first["sex"]).is_crowd:
        sentences.append("The two groups are the extremes among many.")
        headline = None if results.has("group_spread") else headline
    return Finding(
        first["population"],
        sentences,
        "The gap so far",
        _over_time(gaps, "gap", f"The gap in {measure_name(first)}") or chart,
        gap_measure(last),
        headline,
    ).on(gap_subject(last)._replace(years=()))


def _before_the_shock(results: ReportData, gaps: pd.DataFrame, last: pd.Series) -> str:
    """If the last year was a shock, set the last ordinary year's gap beside its own."""
    if not results.has("shocks"):
        return ""
    years = results.rows("shocks", last["population"], last["sex"])
    shocks = set(years.loc[years["shock"], "year"])
    own = gaps[(gaps["sex"] == last["sex"]) & (gaps["age"] == last["age"])]
    ordinary = own[~own["year"].isin(shocks)]
    if last["year"] not in shocks or ordinary.empty:
        return ""
    before = ordinary.loc[ordinary["year"].idxmax()]
    size = number(before["gap"], digits_of(before, "gap"))
    return f"That was a shock year; in {before['year']} the gap was {size} years."


def _trend(results: ReportData, gap: pd.Series) -> pd.Series | None:
    name = "life_expectancy_gap_trend"
    if not results.has(name):
        return None
    trends = results.rows(name, gap["population"], gap["sex"])
    return next((row for _, row in trends[trends["age"] == gap["age"]].iterrows()), None)


def _course(trend: pd.Series, *, with_size: bool = False) -> str:
    if trend["lower95"] <= 0 <= trend["upper95"]:
        return "had no clear trend"
    if abs(trend["change"]) < _NOTICEABLE_TREND:
        return "hardly changed"
    sign = 1 if trend["change"] > 0 else -1
    size = f" by {years_with_bounds(trend, 'change', 'years a decade', sign)}" if with_size else ""
    return f"{'widened' if sign > 0 else 'narrowed'}{size}"


def _for_the_other_sex(results: ReportData, row: pd.Series, first: pd.Series) -> str:
    size = "no more than chance could give" if is_noise(row) else years_with_bounds(row, "gap")
    between = ""
    if (row["bottom"], row["top"]) != (first["bottom"], first["top"]):
        between = f", between {group_words(row['bottom'])} and {group_words(row['top'])},"
    trend = _trend(results, row)
    course = "" if trend is None else f", and it {_course(trend)}"
    return f"For {people(row['sex'])} the gap{between} was {size}{course}."


def _level_finding(levels: pd.DataFrame) -> Finding:
    last = last_at_first_age(levels.dropna(subset="e"))
    rows = [row for _, row in last.iterrows()]
    first, sizes = rows[0], {row["sex"]: Estimate.of(row, "e") for row in rows}
    measure, when = measure_name(first), f"in {period_of(first)}"
    sentences = [
        f"In {period_of(row)}, {subject_of(row)} could expect to live "
        f"{years_with_bounds(row, 'e', 'more years' if row['age'] else 'years')}{limit_of(row)}."
        for row in rows
    ]
    chart: Picture = _over_time(levels, "e", measure.capitalize()) or level_chart(last, first)
    each = listing(f"{row['e']:.1f} years for {people(row['sex'])}" for row in rows)
    figures = [
        KeyFigure.of(
            sizes[row["sex"]],
            f"{people(row['sex'])}’s {measure_name(row)} in {period_of(row)}",
            digits=digits_of(row, "e"),
        )
        for row in rows
    ]
    sentence = f"In {period_of(first)}, {measure} came to {each}."
    headline = Headline(Claim.OBSERVED, sentence, chart, figures, basis(first))
    return Finding(
        first["population"], sentences, _TITLE, chart, Measure(measure, sizes, when), headline
    )


def last_at_first_age(rows: pd.DataFrame) -> pd.DataFrame:
    """Each sex's rows of its first age and last year."""
    rows = rows[rows["age"] == rows.groupby("sex")["age"].transform("min")]
    return rows[rows["year"] == rows.groupby("sex")["year"].transform("max")]


def widest_first(gaps: pd.DataFrame) -> list[pd.Series]:
    """The last gap of each sex, beginning with the widest that is more than chance."""
    rows = [row for _, row in last_at_first_age(gaps).iterrows()]
    return sorted(rows, key=lambda row: (is_noise(row), -row["gap"]))


class Standing(NamedTuple):
    """What the observed years say of a series' gap, for findings that rest on a forecast."""

    distinct: bool = True
    roles: tuple[str, str] = ("", "")
    are_extremes: bool = False
    is_crowd: bool = False  # whether the groups are many, and have no order


def standing(results: ReportData, population: str, sex: str) -> Standing:
    name = "life_expectancy_gap"
    if not results.has(name) or (gaps := results.rows(name, population, sex)).empty:
        return Standing()
    first = gaps.loc[gaps.loc[gaps["age"] == gaps["age"].min(), "gap"].idxmax()]
    are_extremes = first["ends"] == "extremes"
    is_many = results.rows("life_expectancy", population, sex)["group"].nunique() >= MANY_GROUPS
    is_crowd = are_extremes and is_many and results.settings["ends"] == "auto"
    return Standing(bool(first["distinct"]), roles_of(first), are_extremes, is_crowd)


def gap_subject(gaps: list[pd.Series]) -> Subject:
    """The sexes, ends and years of some rows of a gap table."""
    return Subject(
        [row["sex"] for row in gaps],
        [row[end] for row in gaps for end in ("top", "bottom")],
        [year for row in gaps for year in years_of(row)],
    )


def gap_measure(gaps: list[pd.Series]) -> Measure:
    name = f"the gap between groups in {measure_name(gaps[0])}"
    sizes = {row["sex"]: Estimate.of(row, "gap") for row in gaps}
    return Measure(name, sizes, f"in {period_of(gaps[0])}", digits=digits_of(gaps[0], "gap"))


def level_chart(levels: pd.DataFrame, first: pd.Series, remark: str = "") -> Bars:
    """Each group's life expectancy, at the age and in the year of `first`."""
    levels = levels[(levels["age"] == first["age"]) & (levels["year"] == first["year"])]
    title = f"{measure_name(first).capitalize()} in {period_of(first)}, in years{remark}"
    if not remark and 0 < levels["reliable"].mean() < 1:
        levels, title = levels[levels["reliable"]], f"{title}, for the well-measured groups"
    digits = 1 if levels["e"].max() - levels["e"].min() > 1 else 2
    return Bars(title, by_sex(levels, "e"), digits, as_dots=True, shortfall=True)


def gap_headline(claim: Claim, gaps: list[pd.Series], chart: Bars, *more: KeyFigure) -> Headline:
    first = gaps[0]
    bottom, top = map(group_words, first[["bottom", "top"]], roles_of(first))
    size = abs(first["gap"])
    if is_noise(first):
        sentence = f"{gap_clause(first)}."
    else:
        sentence = (
            f"In {period_of(first)}, {subject_of(first)} in {bottom} could expect to live "
            f"{size:.{digits_of(first, 'gap')}f} years {'less' if first['gap'] >= 0 else 'longer'}"
            f" than those in {top}{',' if limit_of(first) else ''}{limit_of(first)}."
        )
    figures = [*(_key_figure(row, first) for row in gaps), *more]
    return Headline(claim, sentence, chart, figures, basis(first))


def _key_figure(row: pd.Series, first: pd.Series) -> KeyFigure:
    meaning = f"gap in {people(row['sex'])}’s {measure_name(row)} in {period_of(row)}"
    if row["ends"] == "extremes" or (row["bottom"], row["top"]) != (first["bottom"], first["top"]):
        meaning += f", between {group_words(row['bottom'])} and {group_words(row['top'])}"
    if is_noise(row):
        meaning += ", which may be chance"
        if not row["lower95"] <= 0 <= row["upper95"]:
            meaning += " despite its bounds, since it was picked among several comparisons"
    return KeyFigure.of(Estimate.of(row, "gap"), meaning, digits=digits_of(row, "gap"))


def basis(row: pd.Series) -> str:
    counted = f" Only the years{limit_of(row)} are counted." if limit_of(row) else ""
    sureness = (
        "The 95% bounds show how far chance in the number of deaths could move a figure."
        if Estimate.of(row, "age").has_bounds
        else "These results have no bounds, so they do not show how far chance could move them."
    )
    return (
        f"Life expectancy is how long people would live if the death rates of {period_of(row)} "
        f"lasted.{counted} {sureness}"
    )
