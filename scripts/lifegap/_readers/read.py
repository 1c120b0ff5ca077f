"""Read the entries of a study into one validated table."""

from collections.abc import Sequence

import pandas as pd

from lifegap._core.panel import CANONICAL_COLUMNS, NATION, age_label, age_limits, natural_order
from lifegap._errors import InputError
from lifegap._readers.request import Reading, Request, Selection, Source

KEYS = CANONICAL_COLUMNS[:5]


def read(requests: Sequence[Request], selection: Selection) -> Reading:
    table = pd.concat(_read_entry(request, selection) for request in requests)
    if selection.years:
        table = table[table["year"].between(*selection.years)]
    for key, wanted in (("sex", selection.sexes), ("group", selection.groups)):
        if wanted:
            if absent := set(wanted) - set(table[key]):
                raise InputError(f"The data have no {key} {sorted(absent)}.")
            table = table[table[key].isin(wanted)]
    for name, rows in table.groupby(["population", "sex"]):
        complete = len(rows) == rows[KEYS].nunique().prod() and not rows.duplicated(KEYS).any()
        if not complete or not (rows[["deaths", "exposure"]] >= 0).all(axis=None):
            raise InputError(f"{name}: cells are missing, repeated or negative.")
    groups = selection.groups or natural_order(table["group"].unique())
    table = table.assign(
        rank=table["group"].map({group: rank for rank, group in enumerate(groups)}),
        start=table["age"].map({age: age_limits(age)[0] for age in table["age"].unique()}),
    ).sort_values(["population", "sex", "rank", "year", "start"])
    return Reading(table[CANONICAL_COLUMNS].reset_index(drop=True), [])


def _read_entry(request: Request, selection: Selection) -> pd.DataFrame:
    for source in request.sources:
        if not source.path.is_file():
            raise InputError(f"{source.path}: no such file.")
    if len(request.sources) == 2:
        deaths, exposure = map(_read_hmd, request.sources)
        table = deaths.merge(exposure, on=["year", "age", "sex"], how="outer")
        table = table[table["sex"].isin(selection.sexes or ["female", "male"])]
        table = table.assign(population=request.sources[0].path.parent.name, group=NATION)
    else:
        types = dict.fromkeys(KEYS, str) | {"year": int, "deaths": float, "exposure": float}
        table = pd.read_csv(request.sources[0].path, dtype=types, keep_default_na=False)
        ages = table["age"].replace("<1", "0")
        table["age"] = ages.map({age: age_label(*age_limits(age)) for age in ages.unique()})
    named = {"population": request.population, "group": request.group}
    return table.assign(**{key: label for key, label in named.items() if label})


def _read_hmd(source: Source) -> pd.DataFrame:
    wide = pd.read_csv(source.path, sep=r"\s+", skiprows=2, dtype={"Age": str}, na_values=".")
    return wide.rename(columns=str.lower).melt(
        ["year", "age"], var_name="sex", value_name=source.holds
    )
