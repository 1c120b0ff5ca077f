"""Rates for the cells that have none of their own, from other ages of the same group and year.

No repair looks beyond its own life table, so a fault in one moves no other.
"""

from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.expected import well_measured
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import AnyPanel, CountGrid
from lifegap._errors import InputError
from lifegap._notes import Note, alert

THIN_ABOVE = 90  # an open interval that starts above this age needs FEW_DEATHS, and not just one
FEW_DEATHS = 5
_NEIGHBOURING_DEATHS = 50  # which give a level to within about 15%
_HIGHEST_RATE = 0.9
_CELLS_NAMED = 3
# A repair deserves an alert if rates too low by this factor would cost more than these years.
_DOUBT = 1.5
_MATERIAL_YEARS = 0.3


def repair_cells(panel: AnyPanel) -> tuple[AnyPanel, list[Note]]:
    """Give a rate to each cell without exposure, with more deaths than exposure, or open and thin.

    The rate is a standard schedule's, at the level of the nearest sound ages. Recorded deaths
    stay, and their exposure is set to match.
    """
    faulty = _faulty(panel)
    if not faulty.any():
        return panel, []
    _refuse_hopeless_tables(panel, faulty)
    rates = _rates_from_neighbours(panel, faulty)
    exposure = np.where(panel.exposure > 0, panel.exposure, _likely_exposure(panel, rates))
    exposure = np.where(faulty & (panel.deaths > 0), panel.deaths / rates, exposure)
    deaths = np.where(faulty & (panel.deaths == 0), rates * exposure, panel.deaths)
    repaired = replace(panel, deaths=deaths, exposure=exposure)
    return repaired, _notes(panel, repaired, faulty)


def years_beyond_repair(panel: CountGrid) -> list[int]:
    """The years for which `repair_cells` would refuse the panel."""
    return list(panel.years[_hopeless(panel, _faulty(panel)).any(axis=0)])


def _faulty(panel: CountGrid) -> np.ndarray:
    faulty = (panel.exposure <= 0) | (panel.deaths > panel.exposure)
    if panel.end_age is None:
        open_deaths = panel.deaths[..., -1]
        faulty[..., -1] |= open_deaths <= 0
        if panel.has_counts and panel.ages[-1] > THIN_ABOVE:
            faulty[..., -1] |= open_deaths < FEW_DEATHS
    return faulty


def _hopeless(panel: CountGrid, faulty: np.ndarray) -> np.ndarray:
    return faulty.all(axis=-1) | (panel.deaths.sum(axis=-1) > panel.exposure.sum(axis=-1))


def _refuse_hopeless_tables(panel: CountGrid, faulty: np.ndarray) -> None:
    deaths, exposure = panel.deaths.sum(axis=-1), panel.exposure.sum(axis=-1)
    if (hopeless := _hopeless(panel, faulty)).any():
        group, year = np.argwhere(hopeless)[0]
        raise InputError(
            f"{panel.name}: no life table exists for group {panel.groups[group]} in "
            f"{panel.years[year]}, which has {deaths[group, year]:g} deaths and an exposure of "
            f"{exposure[group, year]:g} from age {panel.ages[0]}. Check that deaths and exposure "
            "are not swapped, or leave it out with `leave_out` or `years`."
        )


def _rates_from_neighbours(panel: CountGrid, faulty: np.ndarray) -> Floats:
    """Scale the standard schedule to the deaths in the narrowest window that has enough."""
    standard = _standard_rates(panel)
    deaths = np.where(faulty, 0, panel.deaths)
    expected = np.where(faulty, 0, panel.exposure * standard)
    rates = np.ones(faulty.shape)
    positions = np.arange(len(panel.ages))
    for age in np.flatnonzero(faulty.any(axis=(0, 1))):
        rows = faulty[..., age]
        windows = np.abs(positions - age)[:, None] <= positions  # over (age, reach)
        found, due = deaths[rows] @ windows, expected[rows] @ windows
        enough = found >= _NEIGHBOURING_DEATHS
        enough[:, -1] = True
        chosen = np.arange(len(found)), enough.argmax(axis=1)
        # Half a death keeps the level of a table without deaths above zero.
        rates[rows, age] = standard[age] * (found[chosen] + 0.5) / (due[chosen] + 0.5)
    return np.minimum(rates, _HIGHEST_RATE)


def _standard_rates(panel: CountGrid) -> Floats:
    """A rough schedule of a low-mortality population. Only its shape over a few ages matters."""
    open_age = panel.ages[-1]
    # An open interval has the rate of an age that is further in, the lower it starts.
    end = panel.end_age or open_age + 2 * max((100 - open_age) / 3, 2)
    middle = (panel.ages + np.append(panel.ages[1:], end)) / 2
    old_age = 1 / (1 + np.exp(3 - 0.115 * (middle - 80)))
    return np.where(middle < 1, 0.004, 0.0002 + old_age)


def _likely_exposure(panel: CountGrid, rates: Floats) -> Floats:
    """Interpolate the exposure of empty cells over age. It only weighs them against others."""
    widths = np.append(np.diff(panel.ages), (panel.end_age or panel.ages[-1] + 1) - panel.ages[-1])
    per_age = panel.exposure / widths
    if panel.end_age is None:
        per_age[..., -1] *= _standard_rates(panel)[-1]
    for group, year in np.argwhere((per_age <= 0).any(axis=-1)):
        known = per_age[group, year] > 0
        per_age[group, year] = np.interp(panel.ages, panel.ages[known], per_age[group, year, known])
    if panel.end_age is None:
        per_age[..., -1] /= rates[..., -1]
    return per_age * widths


def _notes(panel: CountGrid, repaired: CountGrid, faulty: np.ndarray) -> list[Note]:
    empty = panel.exposure <= 0
    excessive = ~empty & (panel.deaths > panel.exposure)
    kinds = {
        "No exposure": empty,
        "More deaths than exposure": excessive,
        "Too few deaths in the open interval": faulty & ~empty & ~excessive,
    }
    notes = [
        Note(
            f"{kind} in {_name_cells(panel, cells)}. The rate there comes from the nearest ages of "
            "the same group and year."
        )
        for kind, cells in kinds.items()
        if cells.any()
    ]
    rates = repaired.rates
    if panel.end_age is not None:
        return notes
    ours, doubted = (
        life_expectancy(m, panel.ages, panel.sex)[..., 0]
        for m in (rates, np.where(faulty, _DOUBT * rates, rates))
    )
    material = ours - doubted > _MATERIAL_YEARS
    if panel.groups[1:]:  # the poorly measured have an alert of their own
        material &= well_measured(panel)[:, None]
    if material.any():
        notes.append(
            alert(
                "repaired_rates",
                "Life expectancy may be off by some months or more where it rests on repaired "
                "rates.",
                "Check the cells that the notes name.",
                groups=np.array(panel.groups)[material.any(axis=1)],
                years=panel.years[material.any(axis=0)],
            )
        )
    return notes


def _name_cells(panel: CountGrid, cells: np.ndarray) -> str:
    """Name a few cells one by one, and many by their groups, years and ages."""
    places, labels = np.argwhere(cells), panel.age_labels()
    if len(places) <= _CELLS_NAMED:
        return "; ".join(
            f"group {panel.groups[group]} in {panel.years[year]} at age {labels[age]}"
            for group, year, age in places
        )
    groups = [panel.groups[group] for group in np.unique(places[:, 0])]
    if len(groups) > 2 * _CELLS_NAMED:
        groups = [*groups[:_CELLS_NAMED], f"and {len(groups) - _CELLS_NAMED} more"]
    years = dict.fromkeys(map(str, panel.years[[places[:, 1].min(), places[:, 1].max()]]))
    ages = dict.fromkeys(labels[age] for age in (places[:, 2].min(), places[:, 2].max()))
    return (
        f"{len(places):,} cells ({'group' if len(groups) == 1 else 'groups'} {', '.join(groups)}; "
        f"{' to '.join(years)}; age {' to '.join(ages)})"
    )
