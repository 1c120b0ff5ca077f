"""How log death rates move from year to year, before the data have their say.

A state holds, at each knot: the level, a period trend, a cohort trend and, in the process common
to all groups, the lasting drift. Each year the three trends are added to the level.
"""

from dataclasses import dataclass

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.cohort_trend.observations import bell

LEVEL, PERIOD, COHORT, DRIFT = range(4)

_AGE_SPECIFIC = 0.5  # the size of a period's smooth age pattern, beside its effect on all ages
_PERIOD_WIDTH = 25.0  # years of age over which that pattern changes
_COHORT_WIDTH = 8.0  # years of birth over which cohort trends change
_COHORT_MEMORY = 25.0  # years for a cohort's trend to fade by a factor e
_COHORT_AGES = (25.0, 95.0)  # cohort trends have half their force at these ages
_USUAL_DRIFT = -0.015  # a weak prior, which matters only for a few years of a small population
_DRIFT_SD = 0.02  # of its mean over ages, and of its age pattern
_DRIFT_WIDTH = 20.0
_DRIFT_WANDER = 0.0003  # a year, so that the distant past is forgotten
_TAPER_AGES = (85, 110)  # lasting improvement falls to nothing between these


@dataclass(frozen=True)
class Prior:
    """Typical standard deviations of log rates, and memories (years to fade by a factor e)."""

    walk: float
    period: float
    cohort: float
    shock: float
    period_memory: float
    level_memory: float


COMMON = Prior(0.007, 0.004, 0.012, 0.012, period_memory=5, level_memory=np.inf)
OWN = Prior(0.005, 0.005, 0.006, 0.008, period_memory=15, level_memory=50)


@dataclass(frozen=True, eq=False)
class Source:
    """One source of variation: its share of the start, each year's step and each year's noise."""

    start: Floats
    innovation: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Process:
    """A state's law of motion. The data rescale each of the `sources`, but not what is `fixed`."""

    transition: Floats
    start: Floats
    fixed: Source
    sources: dict[str, Source]

    def combined(self, scales: dict[str, float]) -> Source:
        """All the variation, with each source's variance multiplied by its scale."""
        scaled = [(scale, self.sources[name]) for name, scale in scales.items()]
        return Source(
            self.fixed.start + sum(scale * source.start for scale, source in scaled),
            self.fixed.innovation + sum(scale * source.innovation for scale, source in scaled),
            self.fixed.noise + sum(scale * source.noise for scale, source in scaled),
        )


def process(knots: Floats, prior: Prior, *, drifts: bool) -> Process:
    """The process at these ages. Without a drift, and with a finite memory, it is stationary."""
    size, parts = len(knots), 4 if drifts else 3
    identity, none = np.eye(size), np.zeros((size, size))

    def placed(row: int, block: Floats, column: int | None = None) -> Floats:
        """A matrix over the whole state that is zero but for one block, by default diagonal."""
        matrix = np.zeros((parts, size, parts, size))
        matrix[row, :, row if column is None else column] = block
        return matrix.reshape(parts * size, parts * size)

    def source(part: int, start: Floats, innovation: Floats) -> Source:
        return Source(placed(part, start), placed(part, innovation), none)

    stretched = knots + 10 * np.log1p(np.minimum(knots, 20))  # a year of age means more in youth
    by_age = 1 + _AGE_SPECIFIC**2 * bell(stretched, stretched, _PERIOD_WIDTH)
    period, persistence = prior.period**2 * by_age, np.exp(-1 / prior.period_memory)
    by_cohort, ageing = _cohort_kernel(knots)
    cohort = prior.cohort**2 * by_cohort
    sources = {
        "walk": source(LEVEL, none, prior.walk**2 * by_age),
        "period": source(PERIOD, period, (1 - persistence**2) * period),
        "cohort": source(COHORT, cohort, cohort - ageing @ cohort @ ageing.T),
        "shock": Source(placed(LEVEL, none), placed(LEVEL, none), prior.shock**2 * by_age),
    }
    transition = (
        placed(LEVEL, np.exp(-1 / prior.level_memory) * identity)
        + placed(PERIOD, persistence * identity)
        + placed(COHORT, ageing)
        + placed(LEVEL, identity, PERIOD)
        + placed(LEVEL, np.diag(cohort_force(knots)), COHORT)
    )
    start = np.zeros((parts, size))
    fixed = source(LEVEL, 10 * identity, none)  # nothing is known of the first level
    if drifts:
        transition += placed(DRIFT, identity) + placed(LEVEL, identity, DRIFT)
        start[DRIFT] = _USUAL_DRIFT
        drift = _DRIFT_SD**2 * (1 + bell(stretched, stretched, _DRIFT_WIDTH))
        fixed = Source(
            fixed.start + placed(DRIFT, drift), placed(DRIFT, _DRIFT_WANDER**2 * by_age), none
        )
    return Process(transition, start.ravel(), fixed, sources)


def cohort_force(ages: Floats) -> Floats:
    """The share of a cohort's trend that shows at each age: little in youth and at the end."""
    rise, fall = ((ages - age) / 8 for age in _COHORT_AGES)
    return 1 / ((1 + np.exp(-rise)) * (1 + np.exp(fall)))


def taper(ages: Floats) -> Floats:
    """The age pattern of improvement in the long run."""
    return np.interp(ages, _TAPER_AGES, (1, 0))


def _cohort_kernel(knots: Floats) -> tuple[Floats, Floats]:
    """The correlation of cohort trends, and the matrix that makes each cohort a year older."""
    kernel = bell(knots, knots, _COHORT_WIDTH) + 1e-4 * np.eye(len(knots))
    a_year_younger = np.linalg.solve(kernel, bell(knots, knots - 1, _COHORT_WIDTH)).T
    return kernel, np.exp(-1 / _COHORT_MEMORY) * a_year_younger
