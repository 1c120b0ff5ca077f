"""The tables, condensed in the same way for figures and for sentences."""

import re

import numpy as np
import pandas as pd

from lifegap._analyses.inequality.outputs import ALL_CAUSES, NO_CAUSE
from lifegap._analyses.observed.wording import end_age_of
from lifegap._core.panel import age_label

REST = "All other causes"
_CATCH_ALL = r"(?i)[\d\W]*(all )?(other|remaining)s?( causes)?( of death)?"
_BAND = 10


def latest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the last year."""
    return rows[rows["year"] == rows["year"].max()]


def best_and_worst(rows: pd.DataFrame, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The well-measured groups with the highest `e`, and with the lowest, from each end inward."""
    sound = rows[rows["reliable"]] if rows["reliable"].sum() > 1 else rows
    ranked = sound.dropna(subset="e").sort_values("e")
    count = min(count, len(ranked) // 2)
    return ranked[::-1].head(count), ranked.head(count)


def by_cause(rows: pd.DataFrame, most: int) -> pd.Series:
    """One year's gap by cause: the `most` largest in size, in falling order, and then the rest.

    A file's own "other causes" are always among the rest.
    """
    totals = rows[rows["cause"] != ALL_CAUSES].groupby("cause", sort=False)["contribution"].sum()
    proper = totals[~totals.index.str.fullmatch(_CATCH_ALL) & (totals.index != NO_CAUSE)]
    named = proper[proper.abs().nlargest(most).index].sort_values(ascending=False)
    if len(named) < len(totals):
        named[REST] = totals.drop(named.index).sum()
    return named


def cause_names(causes: pd.Index) -> list[str]:
    """Name the causes for a reader: without their numbers, if the file numbers them all."""
    names = [re.sub(r"^[0-9]{1,2}\.? +", "", cause) for cause in causes]
    numbered = all(
        name != cause or cause == REST for name, cause in zip(names, causes, strict=True)
    )
    return names if numbered else list(causes)


def by_age_band(rows: pd.DataFrame, causes: list[str]) -> pd.DataFrame:
    """One year's gap in bands of about ten years, with a column for each of `by_cause`'s names.

    Without causes, the one column is that of all causes.
    """
    ages = np.unique(rows["age"])
    starts = ages[np.unique(ages // _BAND, return_index=True)[1]].tolist()
    labels = list(map(age_label, starts, [*starts[1:], end_age_of(rows.iloc[0])]))
    if causes:
        rows = rows[rows["cause"] != ALL_CAUSES]
        rows = rows.assign(cause=rows["cause"].where(rows["cause"].isin(causes), REST))
    band = np.searchsorted(starts, rows["age"], side="right") - 1
    table = rows.groupby([band, "cause"])["contribution"].sum().unstack()
    return table[causes or [ALL_CAUSES]].set_axis(labels)
