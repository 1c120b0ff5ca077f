"""Reading `health.prevalence`: a survey's rows, checked, and those of one population and sex."""

import re
from itertools import pairwise
from math import nan

import numpy as np
import pandas as pd

from lifegap._analyses.health.settings import PrevalenceFile
from lifegap._core.arrays import Floats
from lifegap._core.panel import NATION, CountGrid
from lifegap._notes import Note, alert
from lifegap._prepare.matching import matches, sharing_a_label
from lifegap._prepare.plain_table import PlainTable, read_plain_table
from lifegap._readers.findings import quoted
from lifegap._readers.labels.ages import ALL_AGES, OPEN, UNKNOWN_AGE, Band, read_ages
from lifegap._readers.labels.periods import parse_period
from lifegap._readers.labels.sexes import TOTAL, read_sexes
from lifegap._readers.labels.vocabulary import identity, is_total

_OPTIONAL = ("population", "sex", "group", "year", "sample")
_PERCENT = re.compile(r"(?i)%|per ?cent|pct")
_SURELY_PERCENT = 5  # if most values pass 1, the largest must pass this too
_OTHER_POPULATIONS = "If the survey is of another population, set `health.populations`."


class Survey:
    """`rows` has a row for each of the file's, with `year` as the middle of a `span` of years."""

    def __init__(self, file: PrevalenceFile) -> None:
        headings = {str(role): heading for role, heading in file.columns.items()}
        table = read_plain_table(
            file, "health.prevalence", ["age", "prevalence"], _OPTIONAL, headings
        )
        self.log, self._table = table.log, table
        bands = _bands(table)
        is_age = [band not in (ALL_AGES, UNKNOWN_AGE) for band in bands]
        if not any(is_age):
            raise self.log.refusal("it is not divided by age. Give a row for each band of ages.")
        if not all(is_age):
            self.log.note("The rows for all ages together, or for unknown ages, are not used.")
        table = table.take(is_age)
        self.rows = pd.DataFrame(
            {
                "row": table.rows,
                **{key: table.texts(key) for key in ("population", "group") if key in table},
                "sex": _sexes(table),
                **_years(table),
                "start": [band[0] for band in bands if band[0] >= 0],
                "end": [band[1] for band in bands if band[0] >= 0],
                "ill": _shares(table, file),
                "sample": _samples(table),
            }
        )

    def lacks(self, panel: CountGrid) -> bool:
        """Whether it has nothing for a panel's sex."""
        return not self._of_population(panel)["sex"].isin([panel.sex, TOTAL]).any()

    def rows_of(self, panel: CountGrid) -> tuple[pd.DataFrame, list[Note]]:
        """The rows of a panel's population and sex, with its own labels as their `group`."""
        rows, notes = self._of_population(panel), []
        if self.lacks(panel):
            raise self.log.refusal(
                f"there is no prevalence for the sex `{panel.sex}`. Add it, or narrow `sexes`."
            )
        sex = panel.sex if (rows["sex"] == panel.sex).any() else TOTAL
        if sex != panel.sex:
            effect = (
                "Healthy years rest on the prevalence of both sexes together, although women and "
                "men seldom report the same health."
            )
            notes.append(alert("survey_of_both_sexes", effect, "Give the prevalence by sex."))
        rows = self._of_groups(rows[rows["sex"] == sex], panel)
        self._refuse_repeats(rows)
        return rows, notes

    def _of_population(self, panel: CountGrid) -> pd.DataFrame:
        if "population" not in self.rows:
            return self.rows
        rows = self.rows[self.rows["population"].map(identity) == identity(panel.population)]
        if rows.empty:
            raise self.log.refusal(
                f"its populations are {quoted(self.rows['population'].unique())}, not "
                f"'{panel.population}'. Correct or remove that column. {_OTHER_POPULATIONS}"
            )
        return rows

    def _of_groups(self, rows: pd.DataFrame, panel: CountGrid) -> pd.DataFrame:
        labels = list(rows["group"].unique()) if "group" in rows else []
        found = matches(panel.groups, labels)
        if not panel.groups[1:] and not any(found.values()):  # an undivided population
            if not labels or (panel.groups == (NATION,) and not labels[1:]):
                return rows.assign(group=panel.groups[0])
            found = {panel.groups[0]: [i for i, label in enumerate(labels) if is_total(label)]}
        if missing := [group for group in panel.groups if not found[group]]:
            own = f"Its groups are {quoted(labels)}." if labels else "It has no column `group`."
            raise self.log.refusal(
                f"there is no prevalence for the group {quoted(missing)} of {panel.name}. {own} "
                f"Add the rows, or change the data's groups with `regroup` or `leave_out`. "
                f"{_OTHER_POPULATIONS}"
            )
        if alike := sharing_a_label(found):
            raise self.log.refusal(f"one label fits {quoted(alike)}. Write each out in full.")
        names = {labels[place]: group for group, places in found.items() for place in places}
        return rows.assign(group=rows["group"].map(names)).dropna(subset="group")

    def _refuse_repeats(self, rows: pd.DataFrame) -> None:
        cells = rows.groupby(["group", "year", "span", "start", "end"], dropna=False, sort=False)
        if len(repeated := rows[cells["row"].transform("size") > 1]):
            alike = repeated["row"][cells.ngroup() == cells.ngroup()[repeated.index[0]]]
            table = self._table.take(np.isin(self._table.rows, alike))
            others = [name for name in table.others if len(set(table.texts(name))) > 1]
            raise self.log.refusal(
                "the same sex, group, year and age are given more than once. "
                + (
                    f"They differ in {quoted(others)}: keep one kind with `select`, or name the "
                    "column under `columns`."
                    if others
                    else "Keep one row."
                ),
                alike,
            )


def _bands(table: PlainTable) -> list[Band]:
    texts = table.texts("age")
    labels = list(dict.fromkeys(texts))
    parsed = dict(zip(labels, read_ages(labels, table.log), strict=True))
    bands = {label: band for label, band in parsed.items() if band and band[0] >= UNKNOWN_AGE[0]}
    table.refuse(
        [text not in bands for text in texts], "age", "is not understood. Write 65, 65-69 or 85+."
    )
    starts = sorted({start for start, _ in bands.values() if start >= 0})
    are_bare = all(end in (start + 1, OPEN) for start, end in bands.values() if start >= 0)
    if are_bare and starts[1:] and np.median(np.diff(starts)) > 1:
        table.log.note("Each age is read as the first of a band that ends at the next.")
        ends = dict(pairwise([*starts, OPEN]))
        bands = {label: (start, ends.get(start, end)) for label, (start, end) in bands.items()}
    return [bands[text] for text in texts]


def _sexes(table: PlainTable) -> list[str | None]:
    if "sex" not in table:
        return [TOTAL] * len(table.rows)
    texts = table.texts("sex")
    labels = list(dict.fromkeys(texts))
    sexes = dict(zip(labels, read_sexes(labels, "sex", table.log), strict=True))
    verdict = "is not understood. Write female, male or total."
    table.refuse([not sexes[text] for text in texts], "sex", verdict)
    return [sexes[text] for text in texts]


def _years(table: PlainTable) -> dict[str, object]:
    if "year" not in table:
        return {"year": nan, "span": 1}
    periods = list(map(parse_period, table.texts("year")))
    verdict = "is not understood. Write 2019 or 2017-2019."
    table.refuse([not one for one in periods], "year", verdict)
    return {key: [getattr(one, key) for one in periods] for key in ("year", "span")}


def _shares(table: PlainTable, file: PrevalenceFile) -> Floats:
    """The prevalence from 0 to 1. A few values above 1 among shares are faults, not percentages."""
    values = table.numbers("prevalence")
    is_marked = any(map(_PERCENT.search, [table.heading("prevalence"), *table.texts("prevalence")]))
    is_large = (values[values > 0] > 1).sum() > (values > 0).sum() / 2
    is_percent = is_marked or (is_large and values.max() > _SURELY_PERCENT)
    if file.unit == "percent" or (is_percent and not file.unit):
        if not file.unit:
            table.log.note("The prevalence is read as percentages. If not, set `unit: share`.")
        verdict = "is no percentage from 0 to 100. Correct it."
        table.refuse((values < 0) | (values > 100), "prevalence", verdict)
        if not file.unit and not is_marked:
            _refuse_shares_among(table, values)
        return values / 100
    verdict = "is no share from 0 to 1. Correct it; or if all are percentages, set `unit: percent`."
    table.refuse((values < 0) | (values > 1), "prevalence", verdict)
    return values


def _refuse_shares_among(table: PlainTable, percentages: Floats) -> None:
    """Refuse a table in which one whole sex, group or year seems to have another unit."""
    keys = [table.texts(key) for key in ("population", "sex", "group", "year") if key in table]
    if keys:
        highest = pd.Series(percentages).groupby(list(map(np.array, keys))).transform("max")
        verdict = "looks like a share among percentages. Use one unit, or set `unit: percent`."
        table.refuse((highest > 0) & (highest <= 1), "prevalence", verdict)


def _samples(table: PlainTable) -> Floats | float:
    if "sample" not in table:
        return nan
    samples = table.numbers("sample")
    table.refuse(samples < 1, "sample", "is below 1. Give the respondents, or widen the band.")
    return samples
