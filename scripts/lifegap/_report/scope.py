"""What the first screen says of the data: which groups they have, and when they end."""

import pandas as pd

from lifegap._figures.saved import is_simulated
from lifegap._report.data import ReportData
from lifegap._words import listing, year_spans

_PANDEMIC = 2020
_MOST_NAMED = 5


def scope_of(results: ReportData, population: str = "") -> str:
    """The study's `about`, or else its groups' names; then the years of one population, or all."""
    about: str = results.settings["about"] or ""
    if not results.has("life_expectancy"):
        return about
    rows = results.table("life_expectancy")
    if (is_own := rows["population"] == population).any():
        rows = rows[is_own]
    data, (place, *others) = "The data", rows["population"].unique()
    if not (is_own.any() or others):  # the answer is about a scheme, which leans on these data
        data += f" for {place}"
    if not about and len(groups := rows["group"].unique()) > 1:
        names = listing(groups) if len(groups) <= _MOST_NAMED else f"{groups[0]} to {groups[-1]}"
        about = f"{data} have {len(groups):,} groups: {names}."
    # A period of several years goes by its middle year.
    first = (rows["year"] - (rows["period_years"] - 1) // 2).min()
    ends = (rows["year"] + rows["period_years"] // 2).groupby(rows["population"]).max()
    end = " to ".join(dict.fromkeys(map(str, (ends.min(), ends.max()))))
    said = f"{data} begin in {first} and end in {end}"
    if first == ends.max():
        said = f"{data} cover {end} alone"
    if ends.max() < _PANDEMIC and not all(map(is_simulated, ends.index)):
        said += ", before the COVID-19 pandemic"
    return " ".join(filter(None, [about.strip(), f"{said}.", _last_shocks(results, ends)]))


def _last_shocks(results: ReportData, ends: pd.Series) -> str:
    if not results.has("shocks"):
        return ""
    rows = results.table("shocks")
    years = rows.loc[rows["shock"] & (rows["year"] == rows["population"].map(ends)), "year"]
    if years.empty:
        return ""
    return f"Figures for {year_spans(years)} are those of a shock year, with unusually many deaths."
