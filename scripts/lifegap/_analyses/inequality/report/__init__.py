"""The section on inequality."""

from collections.abc import Iterator

import pandas as pd

from lifegap._analyses.inequality.outputs import LEVEL
from lifegap._analyses.inequality.report.spread import (
    is_beyond_doubt,
    spread_finding,
    spread_sentences,
    widest_spreads,
)
from lifegap._analyses.inequality.report.tables import details, overview
from lifegap._analyses.inequality.summaries import REST, by_age_band, by_cause, cause_names
from lifegap._analyses.observed.report import (
    gap_headline,
    gap_measure,
    gap_subject,
    level_chart,
    widest_first,
)
from lifegap._analyses.observed.wording import (
    MANY_GROUPS,
    digits_of,
    earlier_period_of,
    gap_clause,
    is_noise,
    limit_of,
    measure_name,
    period_of,
    years_of,
    years_with_bounds,
)
from lifegap._core.panel import NATION
from lifegap._report.blocks import Block, Fold, Heading, ReportSection, Text
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, KeyFigure
from lifegap._report.pictures import Bars
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, listing, people

_CAUSES_NAMED = 3
_ONE_BY_CHANCE = 40
_CHANGE = "Against the last period"
_INTRODUCTION = (
    "These are period life tables: how long people would live if the death rates of one time "
    "lasted. Bounds show how far the count of deaths could move a figure by chance. They do not "
    "cover errors in the populations, and a difference between groups is not proof of its cause."
)


def section(results: ReportData) -> ReportSection:
    blocks: list[Block] = [Text(_INTRODUCTION)]
    for population, sex, _ in results.series("life_tables"):
        series = _LastYear(results, population, sex)
        blocks.append(Heading(f"{population}, {people(sex)}"))
        if not series.gap.empty:
            blocks += map(Text, series.paragraphs())
        blocks += results.figures("inequality", population=population, sex=sex)
        blocks.append(Fold("Each group's figures", [*overview(series.rows), *details(series.rows)]))
    findings: list[Finding] = []
    spreads, gaps = (dict(results.populations(name)) for name in ("group_spread", "inequality_gap"))
    for population, levels in results.populations("life_tables"):
        last = [] if population not in gaps else widest_first(gaps[population])
        last = [gap for gap in last if gap["year"] == _last_year(levels, gap["sex"])]
        widest = widest_spreads(spreads[population]) if population in spreads else []
        if last and widest and _spread_leads(results, last[0], widest[0]):
            series = _LastYear(results, population, widest[0]["sex"])
            findings.append(lead := spread_finding(results, widest, *series.shock()))
            if change := series.change(of_gap=False):
                findings.append(Finding(population, change, _CHANGE).on(lead.subject))
        elif last:
            findings += _findings(results, levels, last)
    return ReportSection("Who lives how long", blocks, findings, topics=("breaks",))


def _last_year(levels: pd.DataFrame, sex: str) -> int:
    return int(levels.loc[levels["sex"] == sex, "year"].max())


def _spread_leads(results: ReportData, gap: pd.Series, spread: pd.Series) -> bool:
    """Whether two groups cannot stand for all: among many, or where only the others differ."""
    if results.settings["ends"] != "auto":
        return False
    count = results.rows("life_tables", gap["population"], gap["sex"])["group"].nunique()
    is_crowd = gap["ends"] == "extremes" and count >= MANY_GROUPS
    return is_crowd or (count > 2 and is_noise(gap) and is_beyond_doubt(spread))


def _findings(results: ReportData, levels: pd.DataFrame, gaps: list[pd.Series]) -> list[Finding]:
    """For the sex with the widest gap: the gap and slope index, then its ages and causes."""
    first = gaps[0]
    series = _LastYear(results, first["population"], first["sex"])
    chart = level_chart(levels, first)
    findings = [
        Finding(
            first["population"],
            [f"{gap_clause(first)}.", *series.slope(), *series.shock()],
            "Who lives how long",
            chart,
            gap_measure(gaps),
            gap_headline(Claim.CHOSEN_GAP, gaps, chart, *series.key_figures()),
        )
    ]
    if sources := series.sources():
        parts = {ages: Estimate(years) for ages, years in series.gap_by_age().items()}
        title = f"Years of the gap in {measure_name(first)}, by age at death"
        by_age = Bars(title, {people(first["sex"]).capitalize(): parts}, 2)
        said = [*sources, *series.excess(), *series.shock()]
        findings.append(Finding(first["population"], said, "Where the gap comes from", by_age))
    if change := series.change(of_gap=not is_noise(first)):
        findings.append(Finding(first["population"], [*change, *series.shock()], _CHANGE))
    return [finding.on(gap_subject(gaps)) for finding in findings]


class _LastYear:
    """The last year of one population and sex."""

    def __init__(self, results: ReportData, population: str, sex: str) -> None:
        self._results, self._identity = results, (population, sex)
        self._year = results.rows("life_tables", population, sex)["year"].max()
        self.gap = self.rows("inequality_gap")

    def rows(self, name: str) -> pd.DataFrame:
        """A table's rows; none if the results are of a release that did not have it."""
        if name not in self._results.tables:
            return pd.DataFrame()
        rows = self._results.rows(name, *self._identity)
        return rows[rows["year"] == self._year]

    def paragraphs(self) -> Iterator[str]:
        spreads, gap = self.rows("group_spread"), self.gap.iloc[0]
        said = [f"{gap_clause(gap)}."]
        if len(spreads) and self.rows("life_tables")["group"].nunique() >= MANY_GROUPS:
            yield " ".join(spread_sentences(self._results, spreads.iloc[0]))
            if gap["ends"] == "extremes":
                said.append(
                    "These two are the extremes among many, and their values are as observed."
                )
        yield " ".join([*said, *self.slope(), *self.change(), *self.shock()])
        if deaths := [*self.sources(), *self.excess(), *self.rates()]:
            yield " ".join(deaths)

    def _slope(self) -> pd.Series | None:
        index = self.rows("inequality_index")
        return None if index.empty else index[index["measure"] == "sii"].iloc[0]

    def slope(self) -> list[str]:
        if (row := self._slope()) is None:
            return []
        size = years_with_bounds(row, "value")
        if row["lower95"] <= 0 <= row["upper95"]:
            return [f"A line through all groups shows no clear gradient: it spans {size}."]
        return [
            f"A straight line through all groups spans {size} from the very first person to the "
            "very last. That is the slope index of inequality."
        ]

    def key_figures(self) -> list[KeyFigure]:
        if (row := self._slope()) is None:
            return []
        meaning = f"from end to end of a line through all groups of {people(row['sex'])}"
        return [KeyFigure.of(Estimate.of(row, "value"), meaning, digits=digits_of(row, "value"))]

    def gap_by_age(self) -> pd.Series:
        rows = self.rows("gap_by_age")
        return by_age_band(rows, list(by_cause(rows, rows["cause"].nunique()).index)).sum(axis=1)

    def sources(self) -> list[str]:
        """Name the ages and the causes that make up most of a gap, if there is one."""
        gap = self.gap.iloc[0]
        if is_noise(gap) or gap["gap"] <= 0:
            return []
        rows, ages = self.rows("gap_by_age"), self.gap_by_age()
        causes = by_cause(rows, rows["cause"].nunique())
        sentences = [
            f"Deaths at ages {ages.idxmax()} made the largest part of the gap in "
            f"{people(gap['sex'])}’s {measure_name(gap)}: {ages.max():.2f} of {ages.sum():.2f} "
            "years."
        ]
        largest = causes[(causes > 0) & (causes.index != REST)].head(_CAUSES_NAMED)
        if len(causes) > 1 and len(largest):
            largest.index = cause_names(largest.index)
            parts = listing(f"“{cause}” ({years:.2f})" for cause, years in largest.items())
            sentences.append(f"Of the named causes, those that added most years were {parts}.")
        return sentences

    def excess(self) -> list[str]:
        rows = self.rows("excess_deaths")
        if rows.empty or is_noise(self.gap.iloc[0]):
            return []
        row = rows[rows["group"] == NATION].iloc[-1]
        if row["lower95"] <= 0:
            return []
        ages = limit_of(row)
        if (first := self.gap["age"].iloc[0]) > 0:
            ages = f" from age {first}{' and' if ages else ''}{ages}"
        return [
            f"If all {people(row['sex'])} had the death rates of {group_words(row['top'])}, there "
            f"would be {row['excess']:,.0f} fewer deaths a year{ages} "
            f"({Estimate.of(row, 'excess').bounds(0)}), or {row['excess'] / row['deaths']:.0%} of "
            "all."
        ]

    def shock(self) -> list[str]:
        """A warning if the figures are those of a shock year, or pool one."""
        if not self._results.has("shocks"):
            return []
        years = self._results.rows("shocks", *self._identity)
        first = years_of(self.rows("life_tables").iloc[0])[0]
        shocks = years.loc[years["shock"] & (years["year"] >= first), "year"].tolist()
        if not shocks:
            return []
        return [
            f"These figures include the shock of {listing(shocks)}; an ordinary year’s may differ."
        ]

    def change(self, *, of_gap: bool = True) -> list[str]:
        """How the groups, the gap and the slope index moved since the last period."""
        if (rows := self.rows("inequality_change")).empty:
            return []
        rows = rows[rows["age"] == rows["age"].min()]
        life = self.rows("life_tables")
        is_sound = rows["group"].isin(life.loc[life["reliable"], "group"])
        first, levels = rows.iloc[0], rows[(rows["measure"] == LEVEL) & is_sound]
        if levels.empty:
            return []
        groups = "groups" if life["reliable"].all() else "well-measured groups"
        has_bounds = pd.notna(first["lower95"])
        up, down = (
            (sign * levels[bound if has_bounds else "change"] > 0).sum()
            for sign, bound in ((1, "lower95"), (-1, "upper95"))
        )
        clearly = "clearly " if has_bounds else ""
        said = [
            f"In {period_of(first)}, against {earlier_period_of(first)}, {people(first['sex'])}’s "
            f"{measure_name(first)} was {clearly}higher in {up or 'none'} of the {len(levels):,} "
            f"{groups}, and {clearly}lower in {down or 'none'}."
        ]
        if has_bounds and len(levels) >= _ONE_BY_CHANCE:
            said.append(f"Chance alone would put one group in {_ONE_BY_CHANCE} on each side.")
        for measure, name in (("gap", "gap"), ("sii", "slope index")) if of_gap else ():
            for _, row in rows[rows["measure"] == measure].iterrows():
                doubt = ", which may be chance" if row["lower95"] <= 0 <= row["upper95"] else ""
                said.append(f"The {name} changed by {years_with_bounds(row, 'change')}{doubt}.")
        return said

    def rates(self) -> list[str]:
        """The standardised rates of the two ends, and their slope index."""
        if (rates := self.rows("standardised_rates")).empty:
            return []
        gap, rates = self.gap.iloc[0], rates.set_index("group", drop=False)
        each = [
            f"{Estimate.of(row, 'rate').words('', 0)} in {group_words(row['group'])}"
            for _, row in rates.loc[[gap["bottom"], gap["top"]]].dropna(subset="rate").iterrows()
        ]
        ages = rates["ages"].iloc[0]
        said = [f"Standardised for age, deaths per 100,000 at ages {ages} were {listing(each)}."]
        for _, row in self.rows("standardised_index").head(1).iterrows():
            said.append(f"Their slope index is {Estimate.of(row, 'value').words('', 0)}.")
        return said if each else []
