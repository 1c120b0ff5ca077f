"""Check the outcome, whatever the layout was, against what is demographically possible."""

from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._readers.counts.jumps import check_jumps
from lifegap._readers.counts.matrix import AgeMatrix, describe_series
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import RATE_UNITS, Hint, naming, naming_counts
from lifegap._readers.labels.ages import OPEN, Band, label_of
from lifegap._readers.labels.behaviour import ADULT, standard_rates
from lifegap._words import listing

_IMPLAUSIBLE = "Implausible rates: the data may have been misread, and then every result is wrong."
_OLD = 80  # from this age, a small exposure may well be below the deaths
_LOWEST_LAST_AGE = 60
_RADIXES = (1e3, 1e4, 1e5, 1e6)
# The mean age at death of those who reach an age: beyond any population's, on either side.
_AGES = (0, 50, 65, 80, 90, 100)
_SHORTEST, _LONGEST = (15, 58, 70, 82, 91, 100.3), (93, 93.5, 94, 96.5, 100.5, 107)
_AGEING = 0.1  # the yearly rise of mortality, with which closed data are continued


def as_life_table(
    deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog
) -> tuple[AgeMatrix, AgeMatrix]:
    """Mark the pair as a life table's d and L, if each series' deaths add up to a radix."""
    sums = deaths.values.sum(axis=1)
    fitting = [radix for radix in _RADIXES if np.allclose(sums, radix, rtol=2e-4, atol=0)]
    is_chance = len(sums) < 3 and sums.max(initial=0) < 9e4
    if not deaths.is_counted or not fitting or is_chance:
        return deaths, exposure
    start, end = deaths.bands[0]
    stationary = fitting[0] * (end - start)
    if not np.allclose(exposure.values[:, 0], stationary, rtol=0.2):
        raise findings.refusal(
            f"the deaths add up to {fitting[0]:,.0f} in every year and group, so they are a life "
            "table's d(x), not counts.",
            hints=[naming("rate"), naming("probability")],
        )
    return replace(deaths, is_counted=False), replace(exposure, is_counted=False)


def check_outcome(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> None:
    """Refuse what is impossible, and raise an alert for what is unlikely."""
    if not exposure.values.any() or not deaths.values.any():
        findings.problem("all deaths or all exposures are zero.", hints=naming_counts(None))
        return
    overall = _rate(deaths, exposure, 0, _OLD if deaths.bands[0][0] < _OLD else 105)
    if overall >= 1:
        cause, hints = "The rates may be given per 1,000 people, or more.", RATE_UNITS
        if deaths.is_exact:
            cause = "Deaths and exposures may be swapped, or the exposures in thousands."
            thousands = Hint({"exposure_unit": 1000}, "if they are in thousands", "search")
            hints = [thousands, *naming_counts(None)]
        findings.problem(
            f"implausible rates: {overall:,.1f} deaths per person and year. {cause}", hints=hints
        )
        return
    _check_span(deaths, findings)
    _check_pattern(deaths, exposure, findings)
    _check_life_expectancy(deaths, exposure, findings)
    if deaths.pooled_years and deaths.is_exact and deaths.is_counted:
        _check_periods(deaths, exposure, findings)
    check_jumps(deaths, exposure, findings)


def _rate(
    deaths: AgeMatrix, exposure: AgeMatrix, first: int, end: int, sex: str | None = None
) -> float:
    within = [first <= start < end for start, _ in deaths.bands]
    series = (deaths.series["sex"] == sex).to_numpy() if sex else slice(None)
    died, lived = (counts.values[series][:, within].sum() for counts in (deaths, exposure))
    return died / lived if lived > 1e-9 else np.nan


def _check_span(deaths: AgeMatrix, findings: ReadLog) -> None:
    last = deaths.bands[-1]
    if last[0] < _LOWEST_LAST_AGE and not deaths.ages:
        findings.alert(
            "young_ages_only",
            "The data say little of life expectancy, since they end before most deaths occur.",
            "If the ages are codes, or the table is cut off, set `labels` or `data_rows`. If "
            f"not, confirm them with `ages: [{deaths.bands[0][0]}, {last[0]}]`.",
            f"The ages end at {label_of(last)}.",
        )


def _check_pattern(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> None:
    if _rate(deaths, exposure, 70, 90) < _rate(deaths, exposure, 30, 60):
        findings.alert(
            "implausible_rates",
            _IMPLAUSIBLE,
            "Check the ages, and `columns`.",
            "Mortality is lower at ages 70 to 89 than at 30 to 59.",
        )
    female, male = (_rate(deaths, exposure, 50, 75, sex) for sex in ("female", "male"))
    if female > 1.15 * male and _deaths_at(deaths, 50, 75) > 2000:
        findings.alert(
            "implausible_rates",
            _IMPLAUSIBLE,
            "If the sexes are swapped, set `labels`.",
            "Women die faster than men at 50 to 74.",
        )
    is_young = np.array([start < _OLD for start, _ in deaths.bands])
    # One person who dies early in a year is no fault.
    if (young := np.argwhere((deaths.values > exposure.values + 1) & is_young)).size:
        series, band = young[0]
        findings.alert(
            "implausible_rates",
            _IMPLAUSIBLE,
            "Correct those cells, or narrow `years` or `groups`.",
            f"Deaths exceed the exposure in {len(young):,} cells below age {_OLD}, such as "
            f"({deaths.describe(series)}, age {label_of(deaths.bands[band])}), in row "
            f"{deaths.rows[series, band]}.",
        )


def _deaths_at(deaths: AgeMatrix, first: int, end: int) -> float:
    return deaths.values[:, [first <= start < end for start, _ in deaths.bands]].sum()


def _check_life_expectancy(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> None:
    """Look for a group that lives longer or shorter than any has, over all its years together."""
    starts = np.array([start for start, _ in deaths.bands])
    if starts[-1] < ADULT:
        return
    odd: dict[str, str] = {}
    for (sex, group), rows in deaths.series.groupby(["sex", "group"], sort=False):
        index = rows.index
        died, lived = deaths.values[index].sum(axis=0), exposure.values[index].sum(axis=0)
        for first in {0, int(np.abs(starts - 65).argmin())}:
            age, bands = int(starts[first]), deaths.bands[first:]
            if not lived[first:].any():
                continue
            # Where nobody was exposed, nothing speaks against the usual rate.
            usual = standard_rates(bands)
            rates = np.divide(died[first:], lived[first:], out=usual, where=lived[first:] > 0)
            count = max(died[first:].sum(), 1e-9)
            chance = 1 + (3 * count**0.5 + 3) / count
            least, most = (age + _expectancy(bands, m) for m in (rates * chance, rates / chance))
            if least > np.interp(age, _AGES, _LONGEST) or most < np.interp(age, _AGES, _SHORTEST):
                series = describe_series("", str(sex), str(group), 0)
                odd[series] = f"about {_expectancy(bands, rates):.0f} years at age {age}"
    if odd:
        causes = (
            "Are the deaths in thousands, of one cause only, or rates, or are the exposures summed "
            "twice or in another unit? Check `columns`, `select`, `sum_over` and `exposure_unit`."
            if deaths.is_exact
            else "Check `rate_unit`, and whether the column is a `rate` or a `probability`."
        )
        examples = listing((f"{years} ({series})" for series, years in odd.items()), 2)
        findings.alert(
            "implausible_rates",
            _IMPLAUSIBLE,
            causes,
            f"No population has such a life expectancy: {examples}.",
        )


def _expectancy(bands: list[Band], rates: Floats) -> float:
    """Life expectancy at the first age, roughly, and up to age 130."""
    starts = np.array([start for start, _ in bands])
    ages = np.arange(starts[0], max(130, starts[-1] + 1))
    by_age = rates[np.searchsorted(starts, ages, side="right") - 1]
    by_age = by_age * np.exp(_AGEING * np.maximum(ages - bands[-1][1] + 1, 0))
    if bands[-1][1] == OPEN:  # its one rate is an average, and none outlive the usual ageing
        by_age = np.where(ages >= 105, np.maximum(by_age, 0.5), by_age)
    return float(np.exp(-np.cumsum(by_age)).sum() + 0.5)


def _check_periods(deaths: AgeMatrix, exposure: AgeMatrix, findings: ReadLog) -> None:
    """Note how the exposure of a pooled period is read, in an alert if the rates are too high."""
    if not exposure.pooled_years or exposure.has_unit:
        return
    span = max(deaths.pooled_years.values())
    adult = [start >= min(ADULT, deaths.bands[-1][0]) for start, _ in deaths.bands]
    expected = (exposure.values * standard_rates(deaths.bands))[:, adult].sum()
    level = deaths.values[:, adult].sum() / max(expected, 1e-9)
    sentence = f"The exposure is taken for all {span} years of a period, like the deaths."
    remedy = f"If it is one year's population, set `exposure_unit: {span}`"
    # Nearer, by ratio, to `span` times the usual level than to that level itself.
    if level > span**0.5:
        findings.alert(
            "guessed_period_exposure",
            "The rates are far too high if the exposure is that of one year only.",
            f"{remedy}; if not, `exposure_unit: 1`.",
            f"{sentence} That gives {level:.1f} times the mortality of western Europe.",
        )
    else:
        findings.note(f"{sentence} {remedy}.")
