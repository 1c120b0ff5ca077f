"""Each group's figures in the last year, as the report shows them."""

from collections.abc import Callable

import pandas as pd

from lifegap._analyses.inequality.outputs import LEVEL
from lifegap._analyses.observed.wording import (
    MANY_GROUPS,
    earlier_period_of,
    measure_name,
    period_of,
)
from lifegap._report.blocks import Block, ShownTable
from lifegap._words import number

Rows = Callable[[str], pd.DataFrame]  # gives a table's rows of one series, in the last year
_VARIATION = {
    "sd": "Standard deviation",
    "iqr": "Interquartile range",
    "years_lost": "Years lost at a death",
    "gini": "Gini",
}


def _subject(row: pd.Series) -> str:
    return f"{row['population']}, {row['sex']}, {period_of(row)}"


def _with_margin(rows: pd.DataFrame, column: str, digits: int = 2) -> pd.Series:
    """Each group's value, with the half width of its 95% bounds if it has them."""
    cells = [
        "–" if pd.isna(value) else number(value, digits) + f" ± {margin:.{digits}f}" * (margin >= 0)
        for value, margin in zip(rows[column], rows["upper95"] - rows[column], strict=True)
    ]
    return pd.Series(cells, rows["group"])


def _shown(columns: dict[str, pd.Series], caption: str, source: str, **decimals: int) -> ShownTable:
    frame = pd.DataFrame(columns, next(iter(columns.values())).index.rename("Group")).reset_index()
    return ShownTable(frame, caption, source, decimals, searchable=len(frame) > 2 * MANY_GROUPS)


def overview(rows_of: Rows) -> list[Block]:
    """One row for each group: smoothed and raw life expectancy, its change, and its death rate."""
    if (smoothed := rows_of("smoothed_life_expectancy")).empty:
        return []
    first, life = smoothed.iloc[0], rows_of("life_tables")
    smoothed, raw = (rows[rows["age"] == first["age"]] for rows in (smoothed, life))
    rates = rows_of("standardised_rates").set_index("group")
    columns = {"As observed": _with_margin(raw, "e", 1)}
    caption = f"{_subject(first)}: {measure_name(first)} in years"
    if first[["lower95"]].notna().all():
        caption += ", with 95% bounds"
        if len(smoothed) > 1:
            columns = {"Smoothed": _with_margin(smoothed, "e", 1)} | columns
    if len(changes := rows_of("inequality_change")):
        own = changes[(changes["measure"] == LEVEL) & (changes["age"] == first["age"])]
        columns[f"Change from {earlier_period_of(changes.iloc[0])}"] = _with_margin(
            own, "change", 1
        )
    columns |= {"Rate": rates["rate"], "SMR": rates["smr"]}
    caption += (
        f"; and the standardised rate per 100,000 and the SMR, at ages {rates['ages'].iloc[0]}."
    )
    if not smoothed["reliable"].all():
        columns["Well measured"] = smoothed.set_index("group")["reliable"]
    return [_shown(columns, caption, "smoothed_life_expectancy", Rate=0)]


def details(rows_of: Rows) -> list[Block]:
    """Life expectancy at the reported ages, and the other measures at the first of them."""
    life, partial, variation = map(
        rows_of, ("life_tables", "partial_life_expectancy", "lifespan_variation")
    )
    ages, subject = sorted({*partial["age"], *variation["age"]}), _subject(life.iloc[0])
    parts = (*(life[life["age"] == age] for age in ages), partial[partial["age"] == ages[0]])
    levels = {measure_name(rows.iloc[0]).capitalize(): _with_margin(rows, "e") for rows in parts}
    if not (excess := rows_of("excess_deaths")).empty:
        levels["Excess deaths a year"] = excess.iloc[:-1].set_index("group")["excess"]
    bounded = ", with 95% bounds" if life["lower95"].notna().any() else ""
    caption = f"{subject}: years{bounded}."
    blocks: list[Block] = [_shown(levels, caption, "life_tables", **{"Excess deaths a year": 0})]
    if not variation.empty:
        first = variation[variation["age"] == ages[0]].set_index("group")
        spread = {name: first["value"][first["measure"] == key] for key, name in _VARIATION.items()}
        caption = (
            f"{subject}: how much lifespans differ from age {ages[0]}, in years but for the "
            f"Gini coefficient. All who reach the open age count as dying at one age, which "
            "understates the standard deviation and the Gini coefficient."
        )
        decimals = dict.fromkeys(spread, 1) | {"Gini": 3}
        blocks.append(_shown(spread, caption, "lifespan_variation", **decimals))
    return blocks
