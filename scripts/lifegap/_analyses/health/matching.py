"""Matching a survey's years and bands to those of the life tables, and saying how."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np
import pandas as pd

from lifegap._analyses.health.survey import Survey
from lifegap._core.estimates import Sampled
from lifegap._core.panel import ClosedPanel
from lifegap._core.sullivan import Prevalence
from lifegap._notes import Note, alert
from lifegap._readers.findings import quoted
from lifegap._readers.labels.ages import OPEN, label_of
from lifegap._words import listing, year_spans

_FURTHEST_YEARS = 5  # between a life table and its survey
_MOST_YOUNGER_AGES = 20  # to which the youngest band is carried down
_NEARLY_ALL_DEAD = 95
_FEW_RESPONDENTS = 10
_CLEAR_FALL = 0.1
Wave = tuple[float, int]  # the middle year, rounded down, and the number of years


class Matched:
    """The survey of one population and sex, by the year of each life table that gets one."""

    def __init__(self, survey: Survey, panel: ClosedPanel) -> None:
        self._log, self._panel = survey.log, panel
        rows, self.notes = survey.rows_of(panel)
        by_wave = dict(list(rows.groupby(["year", "span"], dropna=False)))
        chosen = self._choose(list(by_wave))
        used = {wave: by_wave[wave] for waves in chosen.values() for wave in waves}
        read = {wave: self._prevalence(own) for wave, own in used.items()}
        self.prevalence = {year: _joined([read[w] for w in own]) for year, own in chosen.items()}
        self.survey_year = {year: np.mean([w[0] for w in own]) for year, own in chosen.items()}
        self._rows = pd.concat(used.values())
        self._youngest = max(int(own["start"].min()) for own in used.values())
        self._oldest = min(int(own["end"].max()) for own in used.values())

    def ages(self, wanted: list[int]) -> list[int]:
        """Those of the wanted ages of which the survey says enough. This adds the notes on ages."""
        kept = [age for age in wanted if age >= self._youngest - _MOST_YOUNGER_AGES]
        if not kept:
            raise self._log.refusal(
                f"it begins at age {self._youngest}, too late for healthy years from "
                f"{listing(wanted)}. Add an older age to `report_ages`."
            )
        if left_out := sorted(set(wanted) - set(kept)):
            text = f"The survey begins at {self._youngest}: there are no healthy years from age"
            self.notes.append(Note(f"{text} {listing(left_out)}."))
        end = self._panel.partial_end
        rows = self._rows[(self._rows["end"] > kept[0]) & (self._rows["start"] < (end or inf))]
        if rows.empty:
            raise self._log.refusal(
                f"it has no age from {kept[0]}{f' to {end}' if end else ''}, where healthy years "
                "are counted. Add those ages."
            )
        self.notes += [self._note_on_bands(rows), *self._carried(kept[0]), *_doubts(rows)]
        return kept

    def _choose(self, waves: list[Wave]) -> dict[int, list[Wave]]:
        """For each life table, the waves within its period, or else the nearest."""
        years, span = self._panel.years.tolist(), self._panel.period_years
        if np.isnan(waves[0][0]):
            if years[1:]:
                effect = "Changes in healthy years show only those in mortality."
                evidence = "The survey has no years, so one prevalence serves for all."
                self.notes.append(alert("undated_survey", effect, "Add a column `year`.", evidence))
            return dict.fromkeys(years, waves)

        def apart(year: int, wave: Wave) -> float:
            middles = wave[0] + (wave[1] - 1) % 2 / 2 - year - (span - 1) % 2 / 2
            return max(abs(middles) - max(span - wave[1], 0) / 2, 0)

        distance = {year: min(apart(year, wave) for wave in waves) for year in years}
        reach = max(_FURTHEST_YEARS, least := min(distance.values()))
        chosen = {}
        for year in (year for year in years if distance[year] <= reach):
            nearest = [wave for wave in waves if apart(year, wave) == distance[year]]
            # Waves of several years may overlap, and are then no separate estimates.
            are_apart = not distance[year] and all(wave[1] == 1 for wave in nearest)
            chosen[year] = nearest if are_apart else [max(nearest, key=lambda wave: wave[::-1])]
        self.notes.append(_note_on_years(chosen, distance, span))
        if least > _FURTHEST_YEARS:
            effect = "Healthy years join a survey and deaths that lie many years apart."
            evidence = f"The nearest are {least:g} years apart."
            self.notes.append(alert("distant_survey", effect, "Use closer years.", evidence))
        return chosen

    def _prevalence(self, rows: pd.DataFrame) -> Prevalence:
        """One wave. Its youngest and oldest bands reach to the ends of life."""
        when = f" in {_words(rows[['year', 'span']].iloc[0])}" if rows["year"].notna().all() else ""
        cells = rows.pivot(index="group", columns=["start", "end"], values=["ill", "sample"])
        cells = cells.sort_index(axis=1).reindex(self._panel.groups)
        bands = list(cells["ill"])
        for before, after in pairwise(bands):
            if before[1] != after[0]:
                fault = "overlap" if before[1] > after[0] else "leave out the ages between them"
                raise self._log.refusal(
                    f"for {self._panel.name}{when}, the bands {label_of(before)} and "
                    f"{label_of(after)} {fault}. Give every group each age once, in the same bands."
                )
        ill, sample = cells["ill"].to_numpy(), cells["sample"].to_numpy()
        if len(lacking := np.argwhere(np.isnan(ill))):
            group, band = lacking[0]
            raise self._log.refusal(
                f"there is no prevalence for the group {quoted([self._panel.groups[group]])} of "
                f"{self._panel.name}{when} at ages {label_of(bands[band])}. Add the row."
            )
        limits = np.array([0, *(start for start, _ in bands[1:]), inf])
        return Prevalence(limits[:-1], limits[1:], Sampled(ill, ill * (1 - ill) / sample))

    def _note_on_bands(self, rows: pd.DataFrame) -> Note:
        bands = sorted(set(zip(rows["start"], rows["end"], strict=True)))
        text = (
            f"Each of the survey's bands of age ({listing(map(label_of, bands), 4)}) gives its "
            "prevalence to all the years lived in it."
        )
        ages = self._panel.ages
        if inside := [start for start, _ in bands if start > ages[0] and start not in ages]:
            text += (
                f" The life tables have no limit at {listing(inside, 4)}: there an interval's "
                "years are shared among the bands as its survivors fall."
            )
        return Note(text)

    def _carried(self, first: int) -> Iterator[Note]:
        advice = "Add rows for those ages, with what you assume of them."
        if first < self._youngest:
            effect = "Healthy years from an age below the survey's youngest are probably too few."
            evidence = (
                f"Ages {label_of((first, self._youngest))} get its youngest band's prevalence."
            )
            yield alert("ages_below_survey", effect, advice, evidence)
        # An unmarked last age, such as 90, is as good as the life tables' own open interval.
        end = self._panel.partial_end or min(int(self._panel.ages[-1]) + 1, _NEARLY_ALL_DEAD)
        if self._oldest < end:
            effect = "Healthy years are probably too many: the survey leaves out the oldest."
            evidence = f"Ages {label_of((self._oldest, OPEN))} get its oldest band's prevalence."
            yield alert("ages_above_survey", effect, advice, evidence)


def _joined(waves: list[Prevalence]) -> Prevalence:
    columns = zip(*((w.starts, w.ends, w.ill.value, w.ill.variance) for w in waves), strict=True)
    starts, ends, *ill = map(np.hstack, columns)
    return Prevalence(starts, ends, Sampled(*ill))


def _words(wave: Wave | pd.Series) -> str:
    year, span = map(int, wave)
    first = year - (span - 1) // 2
    return f"{first}-{first + span - 1}" if span > 1 else str(year)


def _note_on_years(chosen: dict[int, list[Wave]], distance: dict[int, float], span: int) -> Note:
    sentences, borrowing = [], dict[Wave, list[int]]()
    if own := [year for year in chosen if not distance[year]]:
        what = "mean of the survey's years within their period" if span > 1 else "survey's own year"
        around = "around" if span > 1 else "of"
        sentences.append(f"The life tables {around} {year_spans(own)} take the {what}.")
    for year in (year for year in chosen if distance[year]):
        borrowing.setdefault(chosen[year][0], []).append(year)
    if borrowing:
        pairs = (f"{_words(wave)} for {year_spans(years)}" for wave, years in borrowing.items())
        sentences.append(f"The nearest survey stands in where there is none: {'; '.join(pairs)}.")
    if beyond := [year for year in distance if year not in chosen]:
        sentences.append(
            f"There are no healthy years for {year_spans(beyond)}: no survey lies within "
            f"{_FURTHEST_YEARS} years."
        )
    return Note(" ".join(sentences))


def _doubts(rows: pd.DataFrame) -> list[Note]:
    notes = []
    by_age = rows.groupby("start")["ill"].mean()
    if by_age.iloc[-1] < by_age.iloc[0] - _CLEAR_FALL:
        effect = "Healthy and unhealthy years may be swapped: the prevalence falls with age."
        notes.append(alert("falling_prevalence", effect, "Give the share in ill health."))
    if rows["sample"].isna().any():
        notes.append(Note("Healthy years have no bounds: the survey has no column `sample`."))
    elif len(few := rows[rows["sample"] < _FEW_RESPONDENTS]):
        effect = (
            f"The bounds of healthy years may be too narrow: some bands have fewer than "
            f"{_FEW_RESPONDENTS} respondents."
        )
        advice = "Widen the survey's bands."
        notes.append(alert("few_respondents", effect, advice, groups=few["group"].unique()))
    return notes
