"""The table of `scheme.members`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lifegap._analyses.scheme.experience import SchemeSeries
from lifegap._core.oldest_ages import LAST_AGE
from lifegap._notes import Note
from lifegap._prepare.plain_table import PlainTable, read_plain_table
from lifegap._readers.findings import quoted
from lifegap._readers.labels.sexes import read_sexes
from lifegap._readers.labels.vocabulary import identity
from lifegap._settings.plain_file import PlainFile

_LABELS = ("population", "sex", "group")


def with_members(
    schemes: Sequence[SchemeSeries], file: PlainFile, sexes: Sequence[str] | None
) -> tuple[list[SchemeSeries], list[Note]]:
    """The schemes with the file's members. A column of labels is needed only if they vary."""
    known = pd.DataFrame(
        [
            (one.counts.population, one.counts.sex, group)
            for one in schemes
            for group in one.counts.groups
        ],
        columns=_LABELS,
    )
    needed = [name for name in _LABELS if known[name].nunique() > 1]
    optional = ["population", "sex", "group", "amount", "count"]
    table = read_plain_table(file, "scheme.members", ["age", *needed], optional)
    rows = _numbers(table)
    for name in _LABELS:
        rows[name] = _labels(table, name, known[name], sexes)
    is_kept = rows["sex"].isin(list(known["sex"]))
    if not is_kept.all():
        table.log.note(f"{(~is_kept).sum():,} rows are left out by the study's `sexes`.")
    cells = pd.MultiIndex.from_frame(rows[list(_LABELS)])
    is_new = is_kept & ~cells.isin(pd.MultiIndex.from_frame(known))
    for name in filter(table.__contains__, ("group", "population")):
        table.refuse(is_new, name, "has no experience for this sex. Merge it into another.")
    if not (rows["amount"] * rows["count"])[is_kept].any():
        raise table.log.refusal("no member has a pension. Check `amount` and `count`.")
    if absent := [name for name in ("amount", "count") if name not in table]:
        table.log.note(f"There is no column {quoted(absent)}, so it is taken as 1 in each row.")

    def own(scheme: SchemeSeries) -> pd.DataFrame:
        counts = scheme.counts
        return rows[(rows["population"] == counts.population) & (rows["sex"] == counts.sex)]

    return [replace(one, members=own(one)) for one in schemes], table.log.notes()


def _numbers(table: PlainTable) -> pd.DataFrame:
    rows = pd.DataFrame({"age": table.numbers("age"), "amount": 1.0, "count": 1.0})
    for name in filter(table.__contains__, ("amount", "count")):
        rows[name] = table.numbers(name)
        table.refuse(rows[name] < 0, name, "is negative. Correct it.")
    is_odd = ~rows["age"].between(0, LAST_AGE)
    table.refuse(is_odd, "age", f"is not between 0 and {LAST_AGE}. Give the age in years.")
    return rows


def _labels(
    table: PlainTable, name: str, known: pd.Series, sexes: Sequence[str] | None
) -> np.ndarray | str:
    """A column as the experience spells it. A sex that the study leaves out stays as it is."""
    is_one_scheme = name == "population" and known.nunique() == 1
    if name not in table or (is_one_scheme and len(set(table.texts(name))) == 1):
        return str(known.iloc[0])
    codes, texts = pd.factorize(np.array(table.texts(name), object))
    spelling: dict[str | None, str] = {identity(label): label for label in known}
    meant: Sequence[str | None] = list(map(identity, texts))
    if name == "sex":
        meant = read_sexes(list(texts), name, table.log)
        for sex in ("female", "male"):
            if "total" in spelling:
                spelling[sex] = "total"
            elif sexes and sex not in sexes:
                spelling[sex] = sex
    labels = np.array([spelling.get(one, "") for one in meant], object)[codes]
    choices = quoted(known.unique(), 12)
    table.refuse(labels == "", name, f"is not in the experience. Choose among {choices}.")
    return labels
