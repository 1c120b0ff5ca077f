"""The report of an export, written from its tables and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from lifegap import __version__
from lifegap._analyses.observed.report import gap_headline, level_chart, widest_first
from lifegap._analyses.observed.wording import gap_clause
from lifegap._export.counted import Safe
from lifegap._export.outputs import OUTPUTS
from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._report.blocks import Block, Fold, ShownTable
from lifegap._report.data import ReportData
from lifegap._report.findings import Claim, Finding, KeyFigure
from lifegap._report.page import template
from lifegap._tables.build import Tables
from lifegap._tables.estimate import Estimate
from lifegap._words import group_words, people


def page(
    series: Mapping[str, Sequence[Block]], tables: Mapping[str, Safe], named: Tables, **facts: Any
) -> str:
    """`series` has each series' blocks, and `named` the tables with the groups' names."""
    figures = [one for own in series.values() for one in own if isinstance(one, SavedFigure)]
    populations = tables["affluence_counts_banded"].rows["population"].unique()
    return template("export.html").render(
        series=series,
        lead=_lead(named),
        names_populations=len(populations) > 1 or any(map(is_simulated, populations)),
        outputs=[(one, tables[one.name].smallest) for one in OUTPUTS if one.name in tables],
        simulated=list(filter(is_simulated, populations)),
        embedded={figure.files for figure in figures},
        explain=str,
        is_folder=True,
        group_colours=ReportData(named, {}, {}).colours,
        version=__version__,
        **facts,
    )


def _lead(tables: Tables) -> Finding | None:
    """The first screen: the last observed gap of the first population, and its pension gaps."""
    if "life_expectancy_gap" not in tables or "life_expectancy" not in tables:
        return None
    gaps = _gaps(tables)
    if gaps.empty:
        return None
    population = gaps["population"].iloc[0]
    own = {name: rows[rows["population"] == population] for name, rows in tables.items()}
    last, figures = widest_first(gaps[gaps["population"] == population]), []
    for row in _pension_gaps(own):
        meaning = f"forecast gap in {people(row['sex'])}’s years with pension in {row['year']}"
        figures.append(KeyFigure.of(Estimate.of(row, "gap"), f"{meaning}, rule {row['rule']}"))
    chart = level_chart(own["life_expectancy"].assign(reliable=True), last[0])
    return Finding(population, headline=gap_headline(Claim.OBSERVED_GAP, last, chart, *figures))


def _gaps(tables: Tables) -> pd.DataFrame:
    """An export does not say how the ends were chosen, so its sentences only name them."""
    return tables["life_expectancy_gap"].dropna(subset="gap").assign(ends="fixed")


def _pension_gaps(tables: Tables) -> list[pd.Series]:
    """Each sex's last gap under the first rule."""
    gaps = tables.get("pension_gaps")
    if gaps is None or gaps.empty:
        return []
    last = gaps[gaps["rule"] == gaps["rule"].iloc[0]].groupby("sex").tail(1)
    return [row for _, row in last.iterrows()]


def findings(tables: Tables) -> Iterator[str]:
    """Sentences on one population and sex."""
    if "life_expectancy_gap" in tables:
        for row in widest_first(_gaps(tables)):
            yield f"{gap_clause(row)}."
    for row in _pension_gaps(tables):
        yield (
            f"Under the rule {row['rule']}, the gap in years with pension between "
            f"{group_words(row['top'])} and {group_words(row['bottom'])} is forecast at "
            f"{Estimate.of(row, 'gap').words()} in {row['year']}."
        )


def details(tables: Tables) -> Fold:
    """The banded tables of one population and sex, in their last period."""
    shown = [
        _last_period(tables, "affluence_counts_banded", ["group"], "deaths", "Rounded deaths", 0),
        _last_period(tables, "affluence_boundaries_banded", ["boundary"], "value", "Boundaries", 0),
        _last_period(
            tables,
            "affluence_standardised_rates_banded",
            ["grouping", "group"],
            "rate",
            "Age-standardised deaths per 1,000",
            1,
        ),
    ]
    return Fold("Deaths, boundaries and standardised rates", [one for one in shown if one])


def _last_period(
    tables: Tables, name: str, labels: list[str], value: str, caption: str, decimals: int
) -> ShownTable | None:
    if name not in tables:
        return None
    years = tables[name]["years"].max()
    rows = tables[name][tables[name]["years"] == years]
    wide = rows.pivot_table(value, index=labels, columns="ages", sort=False)
    frame: pd.DataFrame = wide.reset_index().rename(columns=str.capitalize)
    return ShownTable(frame, f"{caption} by age on 1 January, {years}.", name, decimals)
