"""The report of an export, written from its tables and nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from lifegap import __version__
from lifegap._export.counted import Safe
from lifegap._export.outputs import OUTPUTS
from lifegap._figures.saved import SavedFigure, is_simulated
from lifegap._report.blocks import Block, Fold, Table
from lifegap._report.page import template
from lifegap._tables.build import Tables
from lifegap._words import people


def page(series: Mapping[str, Sequence[Block]], tables: Mapping[str, Safe], **facts: Any) -> str:
    """`series` has the blocks of each population and sex, and `facts` fill the template."""
    figures = [one for own in series.values() for one in own if isinstance(one, SavedFigure)]
    populations = tables["affluence_counts_banded"].rows["population"].unique()
    return template("export.html").render(
        series=series,
        outputs=[(one, tables[one.name].smallest) for one in OUTPUTS if one.name in tables],
        simulated=list(filter(is_simulated, populations)),
        embedded={figure.files for figure in figures},
        folder=".",
        version=__version__,
        **facts,
    )


def findings(sex: str, tables: Tables) -> Iterator[str]:
    """Sentences on one population and sex."""
    if "life_expectancy_gap" in tables:
        gaps = tables["life_expectancy_gap"]
        gaps = gaps[gaps["age"] == gaps["age"].min()].dropna(subset="gap")
        for last in gaps.tail(1).itertuples():
            yield (
                f"In {last.year}, the life expectancy at {last.age} of {people(sex)} in group "
                f"{last.top} less that in group {last.bottom} was {last.gap:.1f} years."
            )
    if "pension_gaps" in tables:
        gaps = tables["pension_gaps"]
        for last in gaps[gaps["rule"] == gaps["rule"].iloc[0]].tail(1).itertuples():
            yield (
                f"Under the rule {last.rule}, the gap in years with pension between groups "
                f"{last.top} and {last.bottom} is forecast at {last.gap:.1f} in {last.year} (95% "
                f"bounds {last.lower95:.1f} to {last.upper95:.1f})."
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
) -> Table | None:
    if name not in tables:
        return None
    years = tables[name]["years"].max()
    rows = tables[name][tables[name]["years"] == years]
    wide = rows.pivot_table(value, index=labels, columns="ages", sort=False)
    frame: pd.DataFrame = wide.reset_index().rename(columns=str.capitalize)
    return Table(frame, f"{caption} by age on 1 January, {years}.", name, decimals)
