"""Pensioners and spending by calendar year, from the people who are alive as the data end."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from lifegap._analyses.pension.outlook import Outlook
from lifegap._analyses.reforms.pricing import YEARS_OF_SPENDING, Pricing, Reform
from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._core.panel import Panel

_AGE_BY_WHICH_ALL_RETIRE = 100


def spending(
    pricing: Pricing, reforms: Sequence[Reform], panels: Mapping[str, Panel], last_birth_year: int
) -> Iterator[dict[str, np.ndarray]]:
    """Each reform's columns of `reform_spending`. `panels` have all of the data's ages, by sex.

    The years reach the horizon, and go on for as long as all pensioners are people in the data,
    until the last reported cohort is 100. They never pass `YEARS_OF_SPENDING`.
    """
    design, sexes = pricing.design, pricing.counted
    now, youngest = int(design.years[0]), max(int(panels[sex].ages[0]) for sex in sexes)
    to_come = pricing.births >= now - design.from_age
    lowest = min(
        *(pricing.age_range(one.rule, one.terms)[0][to_come].min() for one in reforms),
        *(pricing.age(pricing.law, sex)[..., to_come].min() for sex in sexes),
    )
    counted = now + int(lowest) - youngest
    last = min(max(counted, design.years[-1]), now + YEARS_OF_SPENDING)
    last = min(last, max(last_birth_year + _AGE_BY_WHICH_ALL_RETIRE, design.years[-1]))
    years = np.arange(now, last + 1)
    retired: dict[str, Callable[[Floats], Floats]] = {}
    for sex in sexes:
        people = _people(pricing.outlooks[sex], panels[sex].up_to(now), design.positions(years))
        retired[sex] = partial(_retired, people, years, design.from_age, pricing.births)
    law = np.sum([retired[s](pricing.age(pricing.law, s)).sum(axis=(1, 2)) for s in sexes], axis=0)
    for reform in reforms:
        by_sex = [reform.terms[s].mean(pricing.age(reform.rule, s), retired[s]) for s in sexes]
        pensioners, paid = np.sum([[x.sum(axis=(1, 2)) for x in own] for own in by_sex], axis=0)
        yield {
            "year": years,
            "law": law,
            "pensioners": pensioners,
            "spending": paid,
            "change": ratio(paid, law) - 1,
            "counted": years <= counted,
        }


def _people(outlook: Outlook, panel: Panel, positions: Ints) -> Floats:
    """The years lived over (year, group, age), in these years of the calendar."""
    rates, start = outlook.central[:, positions], outlook.exposure[:, positions[0]]
    people = np.zeros((len(positions), *rates[:, 0].shape))
    people[0, :, : start.shape[1]] = start
    shares = start[:, 0] / start[:, 0].sum()
    entrants = _entrants(panel, int(outlook.ages[0]), start[:, 0].sum())
    for step in range(1, len(positions)):
        hazard = (rates[:, step - 1, :-1] + rates[:, step, 1:]) / 2
        people[step, :, 1:] = people[step - 1, :, :-1] * np.exp(-hazard)
        people[step, :, 0] = shares * entrants[min(step, len(entrants) - 1)]
    return people


def _entrants(panel: Panel, age: int, now: float) -> Floats:
    """How many have this age `now`, and in each later year for which the data have them younger.

    Until then they die at the nation's last rates. A band's people are spread evenly over it.
    """
    if panel.ages[0] >= age:
        return np.array([now])
    band = np.searchsorted(panel.ages, np.arange(age, panel.ages[0] - 1, -1), side="right") - 1
    deaths, exposure = (np.nansum(one[:, -1], axis=0) for one in (panel.deaths, panel.exposure))
    rates = np.nan_to_num(ratio(deaths, exposure))[band]
    surviving = np.exp(-np.cumsum(rates[:-1] + rates[1:]) / 2)
    return np.append(now, exposure[band[1:]] / np.diff(panel.ages)[band[1:]] * surviving)


def _retired(people: Floats, years: Ints, first_age: int, births: Ints, age: Floats) -> Floats:
    """The years lived above a pension age, over (year, group, birth year).

    Half of a year's people of age x were born x years before it, and half x + 1 years before.
    """
    retired = np.zeros((*people.shape[:2], len(births)))
    for half in (0, 1):
        lived = (years[:, None] - births - half)[:, None]
        index = np.clip(lived - first_age, 0, people.shape[-1] - 1)
        share = np.clip(lived + 1 - age, 0, 1) * (index == lived - first_age)
        retired += share * np.take_along_axis(people, index, axis=-1) / 2
    return retired
