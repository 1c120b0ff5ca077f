"""Death rates up to age 120, in place of one rate for an open interval.

    logit m(x) = level + slope · (x − open age)        Kannisto's law, in the year of the start
    log m(t, x) = log m(start, x) + change(t) · taper(x) / taper(oldest closed ages)

The law starts where the closed ages end, and rises as fast as the open interval's life expectancy
demands. `change` is the mean change of the oldest closed ages' log rates, on that path. So a
forecast of the open rate plays no part, and it hardly matters at which age the data were pooled.
"""

import numpy as np

from lifegap._core.arrays import Floats, Ints
from lifegap._core.lifetable import life_expectancy, linear_survivors
from lifegap._core.ungroup import bisect

LAST_AGE = 120
_TAPER_AGES = (85, 110)  # improvement has been fading to nothing between these
_FITTED_AGES = 10  # that give the law's level and its likely slope
_GUIDING_AGES = 5
_SETTLING_YEARS = 10
_STEEPEST = 0.2
_SLOPE_RANGE = (0.5, 1.5)  # times the closed ages' own; beyond it, the level gives way instead
_HIGHEST_FITTED, _HIGHEST_RATE = 0.9, 1.9  # a rate of 2 would leave nobody for the next age


def taper(ages: np.ndarray) -> Floats:
    """The share of a lasting improvement that reaches each age."""
    return np.interp(ages, _TAPER_AGES, (1, 0))


def ages_to_the_last(first_age: int) -> Ints:
    """The single ages of a closed table. The last stands for all older ones too."""
    return np.arange(first_age, LAST_AGE + 1)


def closed(rates: Floats, ages: Ints) -> Floats:
    """Spread the open interval of each table at single ages, keeping its life expectancy."""
    if ages[-1] == LAST_AGE:
        return rates
    since_open = ages_to_the_last(ages[-1]) + 0.5 - ages[-1]
    oldest = np.minimum(rates[..., -_FITTED_AGES - 1 : -1], _HIGHEST_FITTED)
    centred = np.arange(oldest.shape[-1]) - (oldest.shape[-1] - 1) / 2
    logits = np.log(oldest / (1 - oldest))
    own_slope = np.clip(logits @ centred / (centred @ centred), 0, _STEEPEST)
    level = logits.mean(axis=-1) + own_slope * oldest.shape[-1] / 2

    def law(level: Floats, slope: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((level[..., None] + slope[..., None] * since_open) / 2)

    def years_left(level: Floats, slope: Floats) -> Floats:
        tail = np.maximum(law(level, slope), 1e-12)
        alive = linear_survivors(tail)  # for so few tables, quicker than a loop over the ages
        lived = alive[..., :-1] / (1 + tail[..., :-1] / 2)
        return lived.sum(axis=-1) + alive[..., -1] / tail[..., -1]

    target = 1 / rates[..., -1]
    factor = bisect(lambda factor: years_left(level, own_slope * factor), target)
    slope = own_slope * np.clip(factor, *_SLOPE_RANGE)
    level = level + bisect(lambda shift: years_left(level + shift, slope), target)
    return np.concatenate([rates[..., :-1], law(level, slope)], axis=-1)


def pooled(rates: Floats, ages: Ints, open_age: int) -> Floats:
    """Pool single ages from `open_age` on, keeping the life expectancy. The inverse of `closed`."""
    younger, tail = np.split(rates, [open_age - ages[0]], axis=-1)
    if tail.shape[-1] == 1:
        return rates
    expectancy = life_expectancy(tail, open_age + np.arange(tail.shape[-1]), "total")
    return np.concatenate([younger, 1 / expectancy[..., :1]], axis=-1)


class Tail:
    """Closes the futures that begin with `start`, the rates over (group, age) of one year.

    Growing numbers of the very old keep the open rate low for a time. Its `growth_factor`, by
    group, takes that back over the first ten years.
    """

    def __init__(self, start: Floats, ages: Ints, growth_factor: Floats | None = None) -> None:
        self._guides = slice(max(len(ages) - _GUIDING_AGES - 1, 0), len(ages) - 1)
        self._start = np.log(start[:, None, self._guides]).mean(axis=-1)
        steady = start.copy()
        steady[:, -1] *= 1 if growth_factor is None else growth_factor
        self._shape, self._steady = closed(np.stack([start, steady]), ages)[
            ..., None, len(ages) - 1 :
        ]
        at_guides = taper(ages[self._guides] + 0.5).mean()
        self._response = taper(ages_to_the_last(ages[-1]) + 0.5) / max(at_guides, 1e-9)

    def closed(self, rates: Floats) -> Floats:
        """Rates over (..., group, step, age), with their open interval replaced by single ages."""
        way = np.minimum(np.arange(rates.shape[-2]) / _SETTLING_YEARS, 1)[:, None]
        shape = self._shape + way * (self._steady - self._shape)
        change = np.log(rates[..., self._guides]).mean(axis=-1) - self._start
        tail = change[..., None] * self._response
        np.exp(tail, out=tail)
        tail *= shape
        return np.concatenate([rates[..., :-1], tail.clip(max=_HIGHEST_RATE, out=tail)], axis=-1)
