"""Death rates and probabilities, which give deaths with a population and life tables without."""

from dataclasses import replace

import numpy as np

from lifegap._core.arrays import Floats, Ints, ratio
from lifegap._readers.cells.codes import combined
from lifegap._readers.counts.matrix import AgeMatrix
from lifegap._readers.counts.meaning import MOMENT, Measured
from lifegap._readers.counts.records import Records
from lifegap._readers.counts.units import are_whole, per_person
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import RATE_UNITS, Hint, naming
from lifegap._readers.labels.ages import OPEN, label_of
from lifegap._readers.labels.behaviour import years_of_the_dying
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import MIDDLE, START, stated_moment
from lifegap._readers.labels.vocabulary import RATES, mentions
from lifegap._readers.request import DataSource

RADIX = 100_000
LESS_HALF_THE_DEATHS = (
    "The population is that alive at the start, so the exposure is that less half the deaths."
)
_OLD_ENOUGH = 80  # to end a table at, and to let a law of old-age mortality close it
_WIDEST_BAND = 10  # years, within which two life expectancies give a rate
_SAME_EXPECTANCY = 0.15  # years: rounding and conventions explain as much
_LOWEST_OPEN_RATE = 0.01  # so that an open age without deaths does not last for ever


def with_deaths(
    measures: dict[str, Measured], source: DataSource, findings: ReadLog
) -> dict[str, Measured]:
    """Scale rates to one person, and turn them into deaths if the table has their denominators.

    Other rates stay rates, and are multiplied by the exposures later, in `deaths_among`.
    """
    rates = next((measures[measure] for measure in RATES if measure in measures), None)
    if rates is None:
        return measures
    population = measures.get("exposure")
    if population is None or MOMENT in population.records.keys:
        return measures | {rates.measure: per_person(rates, None, source, findings)}
    partners = _partners(rates.records, population.records)
    people = np.r_[population.records.values, np.nan][partners]
    rates = per_person(rates, people, source, findings)
    moment = source.counted_on or (stated_moment(population.texts) or [MIDDLE])[0]
    at_start = source.counted_on in (None, START) and any(
        mentions("at_start", text) for text in population.texts
    )
    if rates.measure == "probability" and moment == START:
        at_start = at_start or all(map(str.isdecimal, rates.records.keys["age"].labels))
    if not at_start and (rates.measure, moment) != ("rate", MIDDLE):
        return measures | {rates.measure: rates}

    deaths = np.where(people == 0, 0, rates.records.values * people)
    findings.note(f"The deaths are the {rates.measure} times the population.")
    if are_whole(deaths):
        deaths = deaths.round()
    if at_start:
        findings.note(LESS_HALF_THE_DEATHS)
        size = len(population.records.rows)
        died = np.bincount(partners, np.nan_to_num(deaths), size + 1)[:size]
        lived = replace(population.records, values=population.records.values - died / 2)
        population = replace(population, records=lived, is_person_years=True)
    records = replace(rates.records, values=deaths)
    return {"deaths": replace(rates, measure="deaths", records=records), "exposure": population}


def _partners(rates: Records, population: Records) -> Ints:
    """For each rate, the index of the population with the same labels; one past the end if none."""
    size = len(population.rows)
    shared = [
        Key.of(
            "",
            [*own.labels, *other.labels],
            np.r_[own.codes, other.codes.astype(int) + len(own.labels)],
        )
        for role, own in population.keys.items()
        if (other := rates.keys.get(role))
    ]
    cells = combined((key.codes for key in shared), size + len(rates.rows))
    position = np.full(cells.max() + 1, size)
    position[cells[:size]] = np.arange(size)
    return position[cells[size:]]


def central_rates(
    counts: AgeMatrix, measure: str, expectancy: AgeMatrix | None, findings: ReadLog
) -> AgeMatrix:
    """Central death rates from a life table's m, q, l or e, true to its e if it has that."""
    if measure == "rate" and expectancy is None:
        return counts
    counts = counts.take_bands([start >= 0 for start, _ in counts.bands])
    starts, ends = np.array(counts.bands, int).reshape(-1, 2).T
    if len(starts) < 2 or (starts[1:] < ends[:-1]).any():
        raise findings.refusal("a life table needs several ages, which do not overlap.")
    widths = np.r_[np.diff(starts), ends[-1] - starts[-1]]
    if ends[-1] == starts[-1] + 1:
        widths[-1] = widths[-2]
    lived = years_of_the_dying(starts, widths)
    if measure == "expectancy":
        return _from_expectancies(counts, widths, lived, findings)
    if measure == "survivors":
        findings.note("The probabilities of dying follow from the survivors.")
        chances = 1 - ratio(counts.values[:, 1:], counts.values[:, :-1], otherwise=np.nan)
        counts = replace(counts, values=np.c_[chances, np.ones(len(chances))])
        measure = "probability"
    rates = counts.values
    if measure == "probability":
        if (above := counts.values > 1 + 1e-6).any():
            raise findings.refusal(
                "a probability is above 1.", counts.rows[above], [*RATE_UNITS, naming("rate")]
            )
        rates = counts.values / (widths - (widths - lived) * counts.values)
        findings.note("Probabilities become rates, with deaths spread evenly over each age but 0.")
    published = _published(counts, expectancy)
    if published is not None:
        return _true_to(published, replace(counts, values=rates), widths, lived, findings)
    ends_life = ends[-1] == OPEN or (counts.values[:, -1] >= 1).any()
    if measure == "probability" and ends_life:
        return _without_last(replace(counts, values=rates), findings)
    return replace(counts, values=rates)


def _from_expectancies(
    counts: AgeMatrix, widths: Ints, lived: Floats, findings: ReadLog
) -> AgeMatrix:
    """The rates that give these life expectancies, as nearly as their rounding allows."""
    published = _published(counts, counts)
    if published is None or widths[:-1].max() > _WIDEST_BAND:
        raise findings.refusal(
            "there are life expectancies at some ages, but neither counts nor death rates. Give "
            "the whole life table."
        )
    rates, ahead = 1 / published, published[:, -1]
    for age in reversed(range(published.shape[1] - 1)):
        dying = np.clip(
            1 - (published[:, age] - lived[age]) / (ahead + widths[age] - lived[age]), 0, 1
        )
        rates[:, age] = dying / (widths[age] - (widths[age] - lived[age]) * dying)
        ahead = dying * lived[age] + (1 - dying) * (widths[age] + ahead)
    findings.note("The death rates follow from the life expectancies, and are rough at young ages.")
    bands = counts.bands[: published.shape[1]]
    counts = counts.take_bands([band in bands for band in counts.bands])
    return replace(counts, values=rates, bands=[*bands[:-1], (bands[-1][0], OPEN)])


def _published(counts: AgeMatrix, expectancy: AgeMatrix | None) -> Floats | None:
    """The file's life expectancies from the first age on, as far as all series have them."""
    if expectancy is None or not expectancy.series.equals(counts.series):
        return None
    values = expectancy.take_bands([start >= 0 for start, _ in expectancy.bands]).values
    if values.shape != counts.values.shape:
        return None
    is_ageless = np.isnan(counts.values).all(axis=1, keepdims=True)  # a row of totals
    known = int(np.cumprod(((values > 0) | is_ageless).all(axis=0)).sum())
    is_enough = known == len(counts.bands) or (known and counts.bands[known - 1][0] >= _OLD_ENOUGH)
    return values[:, :known] if is_enough else None


def _true_to(
    published: Floats, counts: AgeMatrix, widths: Ints, lived: Floats, findings: ReadLog
) -> AgeMatrix:
    """Close the table with its last published e. If the rates miss the first e, derive them."""
    last = published.shape[1] - 1
    counts = counts.take_bands(np.arange(len(counts.bands)) <= last)
    widths, lived, rates = widths[:last], lived[:last], counts.values[:, :last]
    dying = widths * rates / (1 + (widths - lived) * rates)
    # Conventions differ too much in the first year of life for it to be compared.
    first = 1 if counts.bands[0] == (0, 1) and last else 0
    own = published[:, last]
    for age in reversed(range(first, last)):
        own = dying[:, age] * lived[age] + (1 - dying[:, age]) * (widths[age] + own)
    gap = float(np.nan_to_num(np.abs(own - published[:, first])).max())
    if gap > _SAME_EXPECTANCY:
        # The same recursion, solved for the probability of dying.
        implied = 1 - (published[:, :-1] - lived) / (published[:, 1:] + widths - lived)
        difference = f"The file's rates give life expectancies up to {gap:.2f} years off its own"
        if ((implied > 0) & (implied < 1)).all():
            rates = implied / (widths - (widths - lived) * implied)
            findings.note(
                f"{difference}, as those by age reached in the year do. The rates are therefore "
                "derived from its life expectancies."
            )
        else:
            findings.alert(
                "rates_contradict_life_table",
                "Life expectancy will differ from the published one.",
                "Check `rate_unit` and the ages.",
                f"{difference}.",
            )
    start = counts.bands[-1][0]
    findings.note(f"The life tables are closed with the file's life expectancy at {start}.")
    values = np.c_[rates, 1 / published[:, last]]
    return replace(counts, values=values, bands=[*counts.bands[:-1], (start, OPEN)])


def _without_last(counts: AgeMatrix, findings: ReadLog) -> AgeMatrix:
    """Leave out an open age, whose probability of 1 says nothing of its rate."""
    start = counts.bands[-1][0]
    is_wanted = counts.ages is None or counts.ages.last >= start
    if start < _OLD_ENOUGH and is_wanted:
        raise findings.refusal(
            f"this life table's probability at {label_of(counts.bands[-1])} gives no death rate. "
            "Add a column of rates.",
            hints=[Hint({"ages": [counts.bands[0][0], start - 1]}, "to leave that age out")],
        )
    findings.note(f"The last age, {start}, is left out: a probability gives no rate there.")
    kept = counts.take_bands([band[0] < start for band in counts.bands])
    return replace(kept, last_age="cut")


def stationary(rates: AgeMatrix) -> list[AgeMatrix]:
    """The deaths and the years lived of the life tables with these settled rates."""
    starts, ends = np.array(rates.bands).T
    m, widths = rates.values, np.where(ends == OPEN, 0, ends - starts)
    hazards = np.minimum(m * widths, 10)  # so that somebody is left to carry the later rates
    alive = RADIX * np.exp(hazards - np.cumsum(hazards, axis=1))
    share_lived = ratio(-np.expm1(-hazards), hazards, otherwise=1)
    years = np.where(ends == OPEN, 1 / np.maximum(m, _LOWEST_OPEN_RATE), widths * share_lived)
    return [
        replace(rates, measure="deaths", values=alive * years * m, is_counted=False),
        replace(rates, measure="exposure", values=alive * years, is_counted=False),
    ]


def deaths_among(
    exposure: AgeMatrix, died: AgeMatrix, lived: AgeMatrix, findings: ReadLog
) -> AgeMatrix:
    """The deaths that a life table's rates give in a population with the same cells."""
    findings.note("The deaths are the rates times the exposures.")
    rates = ratio(died.values, lived.values, otherwise=0)
    return replace(died, values=rates * exposure.values, is_counted=True)
