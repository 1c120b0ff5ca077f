"""The section on inequality."""

import pandas as pd

from lifegap._analyses.inequality.summaries import REST, by_age_band, by_cause, cause_names, latest
from lifegap._analyses.observed.wording import (
    gap_clause,
    is_noise,
    limit_of,
    measure_name,
    period_of,
    years_with_bounds,
)
from lifegap._core.panel import NATION
from lifegap._report.blocks import (
    Block,
    Fold,
    Heading,
    Section,
    Table,
    Text,
    findings_by_population,
)
from lifegap._report.data import ReportData
from lifegap._words import listing, people

_CAUSES_NAMED = 3
_VARIATION = {
    "sd": "Standard deviation",
    "iqr": "Interquartile range",
    "years_lost": "Years lost at a death",
    "gini": "Gini",
}
_INTRODUCTION = (
    "These are period life tables: how long people would live if the death rates of one time "
    "lasted. Bounds show how far the count of deaths could move a figure by chance. They do not "
    "cover errors in the populations, and a difference between groups is not proof of its cause."
)


def section(results: ReportData) -> Section:
    blocks: list[Block] = [Text(_INTRODUCTION)]
    findings = []
    for population, sex, life in results.series("life_tables"):
        series = _Series(results, population, sex)
        blocks.append(Heading(f"{population}, {people(sex)}"))
        if not series.gap.empty:
            gap, slope = series.gap_sentence(), series.slope()
            news = slope if series.repeats_observed_gap() else [gap, *slope]
            findings += [(population, sentence) for sentence in news]
            blocks.append(Text(" ".join([gap, *slope, *series.sources(), *series.excess()])))
        blocks += results.figures("inequality", population=population, sex=sex)
        blocks.append(Fold("Each group's figures", series.tables(latest(life))))
    return Section(
        "Who lives how long", blocks, findings_by_population(findings), topics=("breaks",)
    )


class _Series:
    """The last year of one population and sex."""

    def __init__(self, results: ReportData, population: str, sex: str) -> None:
        self._results, self._identity = results, (population, sex)
        self.gap = self._rows("inequality_gap")

    def _rows(self, name: str) -> pd.DataFrame:
        return latest(self._results.rows(name, *self._identity))

    def gap_sentence(self) -> str:
        row, name = self.gap.iloc[0], self._results.group_name
        return f"{gap_clause(row, name(row['top']), name(row['bottom']))}."

    def repeats_observed_gap(self) -> bool:
        """Whether the section on observed life expectancy opens with the same gap."""
        observed, keys = self._rows("life_expectancy_gap"), ["year", "age", "period_years"]
        return not observed.empty and observed[keys].iloc[0].equals(self.gap[keys].iloc[0])

    def slope(self) -> list[str]:
        index = self._rows("inequality_index")
        if index.empty:
            return []
        row = index[index["measure"] == "sii"].iloc[0]
        subject = f"{people(row['sex'])}'s {measure_name(row)} in {period_of(row)}"
        size = years_with_bounds(row, "value")
        if row["lower95"] <= 0 <= row["upper95"]:
            return [f"There was no clear gradient in {subject}: the slope index was {size}."]
        return [f"Over all groups, the slope index of inequality in {subject} was {size}."]

    def sources(self) -> list[str]:
        """Name the ages and the causes that make up most of a gap, if there is one."""
        if is_noise(self.gap.iloc[0]) or self.gap["gap"].iloc[0] <= 0:
            return []
        rows = self._rows("gap_by_age")
        causes = by_cause(rows, rows["cause"].nunique())
        ages = by_age_band(rows, list(causes.index)).sum(axis=1)
        sentences = [
            f"Deaths at ages {ages.idxmax()} made the largest part of the gap: "
            f"{ages.max():.2f} years, or {ages.max() / ages.sum():.0%}."
        ]
        largest = causes[(causes > 0) & (causes.index != REST)].head(_CAUSES_NAMED)
        if len(causes) > 1 and len(largest):
            largest.index = cause_names(largest.index)
            parts = listing(f"“{cause}” ({years:.2f})" for cause, years in largest.items())
            sentences.append(f"Of the named causes, those that added most years were {parts}.")
        return sentences

    def excess(self) -> list[str]:
        rows = self._rows("excess_deaths")
        if rows.empty or is_noise(self.gap.iloc[0]):
            return []
        row = rows[rows["group"] == NATION].iloc[-1]
        if row["lower95"] <= 0:
            return []
        ages = limit_of(row)
        if (first := self.gap["age"].iloc[0]) > 0:
            ages = f" from age {first}{' and' if ages else ''}{ages}"
        return [
            f"At the death rates of {self._results.group_name(row['top'])}, there would have been "
            f"{row['excess']:,.0f} fewer deaths a year{ages} (95% bounds {row['lower95']:,.0f} to "
            f"{row['upper95']:,.0f}), or {row['excess'] / row['deaths']:.0%} of all."
        ]

    def tables(self, life: pd.DataFrame) -> list[Block]:
        """Life expectancy at the reported ages, and the other measures at the first of them."""
        partial, variation = self._rows("partial_life_expectancy"), self._rows("lifespan_variation")
        groups = pd.Index(life["group"].unique(), name="Group")
        ages = sorted({*partial["age"], *variation["age"]})
        subject = f"{', '.join(self._identity)}, {period_of(life.iloc[0])}"
        levels = pd.DataFrame(index=groups)
        for rows in (
            *(life[life["age"] == age] for age in ages),
            partial[partial["age"] == ages[0]],
        ):
            name = measure_name(rows.iloc[0]).capitalize()
            levels[name] = [_cell(row) for _, row in rows.iterrows()]
        if not (excess := self._rows("excess_deaths")).empty:
            levels["Excess deaths a year"] = excess["excess"].to_numpy()[: len(groups)]
        bounded = ", with 95% bounds" if life["lower95"].notna().any() else ""
        blocks: list[Block] = [
            Table(self._named(levels), f"{subject}: years{bounded}.", "life_tables", decimals=0)
        ]
        if not variation.empty:
            spread = variation[variation["age"] == ages[0]].pivot(
                index="group", columns="measure", values="value"
            )
            spread = spread.loc[groups, list(_VARIATION)].rename(columns=_VARIATION)
            caption = (
                f"{subject}: how much lifespans differ from age {ages[0]}, in years but for the "
                f"Gini coefficient. All who reach the open age count as dying at one age, which "
                "understates the standard deviation and the Gini coefficient."
            )
            decimals = dict.fromkeys(spread, 1) | {"Gini": 3}
            blocks.append(Table(self._named(spread), caption, "lifespan_variation", decimals))
        return blocks

    def _named(self, by_group: pd.DataFrame) -> pd.DataFrame:
        names = self._results.settings.get("group_labels") or {}
        return by_group.rename(index=names).rename_axis("Group").reset_index()


def _cell(row: pd.Series) -> str:
    if pd.isna(row["lower95"]):
        return f"{row['e']:.2f}"
    return f"{row['e']:.2f} ± {row['upper95'] - row['e']:.2f}"
