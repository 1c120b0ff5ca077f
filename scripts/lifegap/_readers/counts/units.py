"""Bring values to their units: persons for counts, and deaths per person for rates."""

from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._readers.counts.meaning import Measured
from lifegap._readers.findings import ReadLog
from lifegap._readers.labels.ages import OPEN, read_ages
from lifegap._readers.labels.behaviour import ADULT, USUAL_UNITS, standard_rates
from lifegap._readers.labels.vocabulary import mentions, stated_factor, stated_unit
from lifegap._readers.request import DataSource

_LIKELY_FACTOR = 2.5  # how far from the standard curve a level of mortality raises no doubt


def in_persons(counted: Measured, source: DataSource, findings: ReadLog) -> Measured:
    """Multiply counts by `exposure_unit`, or by what their own texts say, such as `thousands`."""
    measure = counted.measure
    if measure == "exposure" and source.exposure_unit is not None:
        unit, reason = source.exposure_unit, ""
    else:
        stated = list(filter(stated_factor, counted.texts))
        unit, reason = (
            (stated_factor(stated[0]), f", since '{stated[0][:80]}' says so") if stated else (1, "")
        )
    if unit == 1:
        return counted
    plural = "exposures" if measure == "exposure" else measure
    findings.note(f"The {plural} are multiplied by {unit:.12g}{reason}.")
    return _scaled(counted, counted.records.values * unit)


def per_person(
    rates: Measured, people: Floats | None, source: DataSource, findings: ReadLog
) -> Measured:
    """Divide rates by their unit. `people` are the populations beside them, if there are any."""
    stated = next((text for text in rates.texts if stated_unit(text)), "")
    if source.rate_unit:
        unit, reason = source.rate_unit, "the study file says"
    elif stated:
        unit, reason = stated_unit(stated) or 1, f"'{stated[:80]}' says"
    else:
        unit = _inferred_unit(rates, people, findings)
        reason = "their size shows; or set `rate_unit`"
    findings.note(f"Each {rates.measure} is per {_people(unit)}, as {reason}.")
    return _scaled(rates, rates.records.values / unit)


def _scaled(measured: Measured, values: Floats) -> Measured:
    return replace(measured, records=replace(measured.records, values=values))


def _people(unit: float) -> str:
    return "person" if unit == 1 else f"{unit:,.0f} people"


def are_whole(deaths: Floats) -> bool:
    """Whether numbers are whole but for the precision of the rates that they were made from."""
    known = deaths[~np.isnan(deaths)]
    return bool((np.abs(known - known.round()) <= np.minimum(0.05, 1e-5 * known)).all())


def _inferred_unit(rates: Measured, people: Floats | None, findings: ReadLog) -> int:
    """The power of ten that brings the rates nearest to human mortality."""
    records, age = rates.records, rates.records.keys["age"]
    bands = [band or (-1, -1) for band in read_ages(age.labels, ReadLog())]
    starts, ends = np.array(bands).T
    usual = standard_rates(bands)
    usable = starts >= 0
    if rates.measure == "probability":
        # Lower limits, as in 0, 1, 5, 10, stand for the band up to the next.
        edges = np.unique(starts)
        following = edges[np.minimum(np.searchsorted(edges, starts) + 1, len(edges) - 1)]
        usual = -np.expm1(-usual * np.maximum(following - starts, 1))
        usable &= (ends < OPEN) & (following > starts)
    adult = usable & (starts >= ADULT) & (starts < 90)
    chosen = (adult if adult.any() else usable)[age.codes] & (records.values > 0)
    if not chosen.any():
        return 1
    parts = np.prod(
        [len(key.labels) for key in records.free_keys().values() if mentions("cause", key.name)]
    )
    level = float(np.median(records.values[chosen] / usual[age.codes][chosen]) * parts)
    unit = 10 ** int(np.clip(round(np.log10(level)), 0, 6))
    if unit == 10:  # nobody publishes so, but mortality has been that high
        unit = 1 if np.nanmax(records.values[chosen]) <= 1 else 100
    is_likely = unit in USUAL_UNITS and 1 / _LIKELY_FACTOR < level / unit < _LIKELY_FACTOR
    deaths = None if people is None else records.values * people / unit
    is_proven = deaths is not None and are_whole(deaths) and not are_whole(deaths / 10)
    if unit > 1 and not is_likely and not is_proven:
        findings.alert(
            "guessed_rate_unit",
            "Every result is wrong if the unit of the rates was guessed wrongly.",
            "Set `rate_unit`.",
            f"The rates are taken to be per {_people(unit)}, but nothing says so.",
        )
    return unit
