"""The section on healthy years."""

from collections.abc import Iterator

import pandas as pd

from lifegap._analyses.health.summaries import best_matched
from lifegap._analyses.observed.wording import (
    is_noise,
    limit_of,
    measure_name,
    period_of,
    subject_of,
    years_of,
    years_with_bounds,
)
from lifegap._analyses.pension.selection import Selection, age_words
from lifegap._notes import Subject
from lifegap._report.blocks import Block, Fold, Heading, ReportSection, ShownTable, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, Headline, KeyFigure, Measure
from lifegap._report.pictures import Bars, by_sex
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, people, sexes_to_name

_INTRODUCTION = (
    "Healthy life expectancy takes the years that a life table gives at each age, and keeps the "
    "share that a survey finds in good health. It depends on the survey's question, and on who "
    "answered: surveys often miss those in care homes. The notes say how the survey's ages and "
    "years were matched to the deaths."
)
_HELD = "This holds each group’s prevalence of ill health at each age as it is."


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [Text(_INTRODUCTION)]
    by_population: dict[str, dict[str, _HealthyYears]] = {}
    for population, sex, rows in results.series("healthy_life_expectancy"):
        series = by_population.setdefault(population, {})[sex] = _HealthyYears(results, rows)
        blocks += [Heading(f"{population}, {people(sex)}"), Text(" ".join(series.sentences()))]
        blocks += results.figures("health", population=population, sex=sex)
        if len(series.pensions):
            blocks.append(Text(" ".join(series.pension_sentences())))
        blocks.append(Fold("Each group's figures", list(series.tables())))
    findings = [
        finding
        for population, own in by_population.items()
        for finding in _findings(population, [own[sex] for sex in sexes_to_name(own)])
    ]
    return ReportSection("Years in good health", blocks, findings)


class _HealthyYears:
    """One population and sex: the life table nearest to the last survey, and one birth year."""

    def __init__(self, results: ReportData, rows: pd.DataFrame) -> None:
        self.rows = best_matched(rows)
        self.levels = self.rows[self.rows["age"] == self.rows["age"].min()]
        self.first = first = self.levels.iloc[0]
        self.sex, identity = first["sex"], (first["population"], first["sex"])
        self.gap, self.index = (
            own[(own["year"] == first["year"]) & (own["age"] == first["age"])]
            for own in (results.rows(name, *identity) for name in ("healthy_gap", "healthy_index"))
        )
        self.pensions = results.rows("healthy_pension_years", *identity)
        if len(self.pensions):
            tables = {
                name: results.rows(name, *identity) for name in ("pension", "pension_cohorts")
            }
            tables["healthy_pension_years"] = self.pensions
            self._chosen = Selection(tables, results.settings["pension"])
            self.pensions = self._chosen.born(
                "healthy_pension_years", measure="expected_years", model=None
            )

    def _ends(self, rows: pd.DataFrame) -> list[pd.Series]:
        """The rows of the bottom and the top group, or else the first."""
        groups = [rows["group"].iloc[0]] if self.gap.empty else self.gap.iloc[0][["bottom", "top"]]
        return [rows[rows["group"] == group].iloc[0] for group in groups]

    def _within(self, row: pd.Series) -> str:
        return f" in {group_words(row['group'])}" if len(self.levels) > 1 else ""

    def sentences(self) -> list[str]:
        low, *high = self._ends(self.levels)
        size = f"{low['healthy']:.1f} years" if high else years_with_bounds(low, "healthy")
        text = (
            f"In {period_of(low)}, {subject_of(low)}{self._within(low)} could expect {size} in "
            f"good health{limit_of(low)}, out of {low['e']:.1f}"
        )
        said = [f"{text}."]
        for top in high:
            gap = self.gap.iloc[0]
            said = [
                f"{text}; those{self._within(top)}, {top['healthy']:.1f} out of {top['e']:.1f}."
            ]
            said.append(
                "That gap is no more than chance could give."
                if is_noise(gap)
                else f"The gap in healthy years was {years_with_bounds(gap, 'gap')}."
            )
            if gap["ends"] == "extremes" and len(self.levels) > 2:
                said.append(
                    f"These are the extremes in life expectancy of {len(self.levels):,} groups."
                )
        for _, row in self.index.iterrows():
            said.append(f"Their slope index over all groups was {years_with_bounds(row, 'sii')}.")
        if pd.notna(year := low["survey_year"]) and int(year) not in years_of(low):
            said.append(f"The survey is that of {year:.0f}.")
        return said

    def pension_sentences(self) -> list[str]:
        low, *high = self._ends(self.pensions)
        who = f"those{self._within(low)}" if high else "they"
        text = (
            f"{people(self.sex).capitalize()} born in {low['birth_year']} retire at "
            f"{age_words(low['pension_age'])} {self._chosen.under_the_rule()}. Seen from age "
            f"{low['from_age']}, {who} can expect "
            f"{years_with_bounds(low, 'healthy', 'healthy years')} of pension, out of "
            f"{low['years']:.1f}"
        )
        others = (
            f"; those{self._within(top)}, {top['healthy']:.1f} out of {top['years']:.1f}"
            for top in high
        )
        return [f"{text}{''.join(others)}.", _HELD]

    def subject(self) -> Subject:
        groups = [row["group"] for row in self._ends(self.levels)]
        return Subject([self.sex], groups, years_of(self.first))

    def tables(self) -> Iterator[ShownTable]:
        caption = f"Years in {period_of(self.first)}."
        yield _table(self.rows, {"age": "Age", "e": "All"}, caption, "healthy_life_expectancy")
        if len(self.pensions):
            caption = (
                f"Years of pension of those born in {self._chosen.birth_year}, seen from age "
                f"{self._chosen.from_age}. {self._chosen.basis()}"
            )
            yield _table(self.pensions, {"years": "All"}, caption, "healthy_pension_years")


def _table(rows: pd.DataFrame, more: dict[str, str], caption: str, source: str) -> ShownTable:
    headings = {"group": "Group", **more, "healthy": "In good health"}
    if rows["lower95"].notna().any():
        headings |= {"lower95": "Lower 95% bound", "upper95": "Upper 95% bound"}
    return ShownTable(rows[list(headings)].rename(columns=headings), caption, source, decimals=1)


def _findings(population: str, sexes: list[_HealthyYears]) -> Iterator[Finding]:
    """Sentences on the sex with the widest gap, beside a chart of all."""
    lead = max(sexes, key=lambda one: one.gap["gap"].abs().sum())
    alike = [one for one in sexes if one.first[["year", "age"]].equals(lead.first[["year", "age"]])]
    name, when = f"healthy {measure_name(lead.first)}", f"in {period_of(lead.first)}"
    levels = pd.concat(one.levels for one in alike)
    chart = Bars(f"{name.capitalize()} {when}, in years", by_sex(levels, "healthy"))
    if lead.gap.empty:
        measure = Measure(name, {one.sex: Estimate.of(one.first, "healthy") for one in alike}, when)
    else:
        gaps = {one.sex: Estimate.of(row, "gap") for one in alike for _, row in one.gap.iterrows()}
        measure = Measure(f"the gap between groups in {name}", gaps, when)
    said, size = lead.sentences(), measure.by_sex[lead.sex]
    meaning = f"{'' if lead.gap.empty else 'gap in '}{people(lead.sex)}’s {name} {when}"
    meaning += "".join(", which may be chance" for _, row in lead.gap.iterrows() if is_noise(row))
    # A weak claim: it only adds its key figure to the first screen of another finding.
    offer = Headline(Claim.OBSERVED, said[0], chart, [KeyFigure.of(size, meaning)], _INTRODUCTION)
    heading = "Years in good health"
    yield Finding(population, said, heading, chart, measure, offer).on(lead.subject())
    if len(lead.pensions):
        rows = pd.concat(one.pensions for one in sexes)
        title = f"Expected healthy years of pension, if born in {rows['birth_year'].iloc[0]}"
        chart = Bars(title, by_sex(rows, "healthy"))
        subject = lead.subject()._replace(years=(), models=list(rows["model"].unique()))
        heading = "Healthy years of pension"
        yield Finding(population, lead.pension_sentences(), heading, chart).on(subject)
