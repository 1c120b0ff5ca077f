"""Decide which measure each record holds, and which keys give its group and population."""

import re
from dataclasses import dataclass, replace

import numpy as np

from lifegap._core.panel import NATION
from lifegap._errors import InputError
from lifegap._readers.cells.layout import Layout
from lifegap._readers.counts.records import HEADING, MeltedTable, Records
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.hints import Hint, choosing, grouping, naming, naming_counts, summing
from lifegap._readers.labels.ages import are_ages
from lifegap._readers.labels.behaviour import AgeProfiles, lone_measure, measures_of
from lifegap._readers.labels.columns import Key
from lifegap._readers.labels.periods import POOLED, moment_of, parse_period
from lifegap._readers.labels.sexes import SEXES, TOTAL, parse_sex
from lifegap._readers.labels.vocabulary import (
    COUNTS,
    MORTALITY,
    RATES,
    fold,
    identity,
    is_total,
    measure_of,
    mentions,
    mortality_measure,
    says,
)
from lifegap._readers.request import DataSource

MOMENT = "moment"  # the key that says on which day of the year a population was counted
_HMD_TITLE = re.compile(
    r"(.{1,100}?), +((?:Deaths|Exposure to risk|Death rates|Life tables|Population size) \(.*?\)"
    r"(?:, (?:Fem|M)ales)?)"
)


@dataclass(frozen=True)
class Captions:
    """The text around a table: its titles and footnotes, and the names of its sheet and file."""

    titles: list[str]
    footnotes: list[str]
    sheet: str
    sheets: list[str]  # all that the file has
    stem: str
    country: str = ""  # from the title of a file of the Human Mortality Database

    @classmethod
    def of(cls, layout: Layout, sheet: str, sheets: list[str], source: DataSource) -> "Captions":
        captions = cls(
            layout.titles, layout.footnotes, sheet, sheets, source.path.name.partition(".")[0]
        )
        if hmd := _HMD_TITLE.match(" ".join(layout.titles)):
            return replace(
                captions, titles=[hmd[2]], country=hmd[1].removesuffix(", Total Population")
            )
        return captions

    def texts(self) -> list[str]:
        return [*self.titles, self.sheet, self.stem]


@dataclass(frozen=True, eq=False)
class Measured:
    """The records of one measure, with the texts that describe them, the most telling first."""

    measure: str
    records: Records
    texts: list[str]
    footnotes: list[str]
    is_exact: bool = True  # false for rates, and for the deaths that are made from them
    is_person_years: bool = False  # exposures that were calculated, and have no date
    shares_dates: bool = False  # the deaths have the same dates, which may just mean years


def split_measures(
    table: MeltedTable, captions: Captions, source: DataSource, findings: ReadLog
) -> dict[str, Measured]:
    """The records of the exposures, and of the deaths or what stands in for them."""
    records = table.records
    if captions.country and "cohort" in captions.titles[0] and not source.years_are:
        raise findings.refusal("these figures are by cohort. Download the period file.")
    named = sorted(set(table.headings) - {""})
    key = records.keys.get("measure")
    meanings: dict[str, str | None] = {}
    if key is None:
        records, key, meanings = _measure_column(records, table.summed, source.holds, findings)
    elif len(named) == 1:
        key = records.constant(HEADING, named[0])
    constants = [k.labels[0] for k in records.free_keys().values() if len(k.labels) == 1]
    around = [*table.headings.get("", []), *constants, *captions.texts()]
    records = records.without_keys("measure")
    key = key or records.constant("", "count")
    for label in key.labels:
        if says("count", label) and not meanings.get(label):
            own = records.take(key.where(label.__eq__))
            meanings[label] = _implied_measure(
                own, around, bool(captions.country), source, findings
            )
        meanings.setdefault(label, label if named else measure_of(label))

    present = {meanings[label] for label in key.labels}
    mortality = mortality_measure(
        present, is_life_table=bool(present & {"probability", "survivors"})
    )
    wanted = [mortality, "exposure", "expectancy" if mortality not in (None, "deaths") else None]
    found, used = {}, []
    for measure in dict.fromkeys(m for m in wanted if m and m in present):
        labels = [label for label in key.labels if meanings[label] == measure]
        if measure != "exposure":  # `Deaths` goes before `Infant deaths`
            labels = [label for label in labels if says(measure, label)] or labels
        used += labels
        chosen = key.where(labels.__contains__)
        part = records.take(chosen)
        if len(labels) > 1:  # allowed for populations on different days of the year
            part = _with_moment(part, key.take(chosen)) if measure == "exposure" else part
            if MOMENT not in part.keys:
                raise findings.refusal(
                    f"column '{key.name}' has more than one kind of {measure}: {quoted(labels)}.",
                    hints=[*(_keeping(one, labels, key) for one in labels), summing(key.name)],
                )
        for role, free in part.free_keys().items() if measure == "exposure" else ():
            part = _with_moment(part, free, role)
        own_words = [label for label in labels if label not in (measure, "count")]
        texts = table.headings.get(measure, []) if named else own_words
        found[measure] = Measured(measure, part, texts, captions.footnotes, measure in COUNTS)
    if unused := [label for label in key.labels if label not in used]:
        findings.note(f"The rows with {quoted(unused)} in column '{key.name}' are other measures.")
    # Titles that speak of two kinds of count cannot be trusted for either.
    titled = set(found) if len(found) == 1 else set(RATES)
    return {
        measure: replace(one, texts=one.texts + around) if measure in titled else one
        for measure, one in found.items()
    }


def _keeping(label: str, rivals: list[str], key: Key) -> Hint:
    """The hint to keep one of a measure's labels, along with those of the other measures."""
    others = [other for other in key.labels if other not in rivals and measure_of(other)]
    return Hint({"select": {key.name: [label, *others]}}, "to keep one")


def _with_moment(records: Records, key: Key, role: str = "") -> Records:
    """Make `key` the MOMENT key, if each label names another day on which people were counted."""
    moments = [moment_of(label) for label in key.labels]
    is_dated = len(moments) > 1 or key.name == HEADING
    if not is_dated or None in moments or len(set(moments)) < len(moments):
        return records
    return records.without_keys(role).with_keys(**{MOMENT: key})


def _measure_column(
    records: Records, summed: list[str], holds: str | None, findings: ReadLog
) -> tuple[Records, Key | None, dict[str, str | None]]:
    """A column that says of each row what it counts, and the measure of each of its labels."""
    for role, key in records.free_keys().items():
        if role in summed or mentions("cause", key.name) or not 1 < len(key.labels) < 100:
            continue
        headed = list(map(measure_of, key.labels))
        curves = AgeProfiles.of(records.keys["age"], key.codes, records.values)
        measures = measures_of(curves, headed, key.labels, holds, log := ReadLog(findings.place))
        has_number = any(says("count", label) and not is_total(label) for label in key.labels)
        if (
            set(COUNTS) <= set(measures)
            or len(set(measures) & set(MORTALITY)) > 1
            or (
                (set(headed) & {*COUNTS, *RATES} or ("derived" in headed and has_number))
                and not any(mentions(kind, key.name) for kind in ("stratum", "place"))
                and not any(map(is_total, key.labels))
            )
        ):
            findings.adopt(log)
            return records.without_keys(role), key, dict(zip(key.labels, measures, strict=True))
    return records, None, {}


def _implied_measure(
    records: Records, texts: list[str], is_certain: bool, source: DataSource, findings: ReadLog
) -> str:
    """What a table counts if no heading says so: what a title says, if the numbers allow it."""
    if source.years_are:
        return source.values_are or _projected_measure(texts, findings)
    counted = records.values[records.values > 0]
    fractional = (counted % 1 > 0).sum() > len(counted) / 2
    if source.rate_unit and source.holds != "exposure":
        return "probability" if "probability" in map(measure_of, texts) else "rate"
    shape = None
    if source.holds != "exposure" and not is_certain:
        shape = lone_measure(
            AgeProfiles.of(records.keys["age"], records.constant("", "").codes, records.values)
        )
    for text in texts:
        measure = measure_of(text)
        if shape == "survivors" and measure != "exposure":
            break
        if measure == "expectancy" and shape == measure:
            return measure
        if measure in RATES and fractional and source.holds != "exposure":
            findings.note(
                f"The values are taken for a {measure} of death, because of '{text[:80]}'."
            )
            return measure
        if measure in ("derived", "expectancy") and fractional:
            raise findings.refusal(
                f"the file holds neither counts nor death rates ('{text[:80]}').",
                hints=naming_counts(source.holds),
            )
        # Of texts that name both counts, that one holds which the numbers agree with.
        is_belied = shape in COUNTS and shape != measure and shape in map(measure_of, texts)
        if measure in COUNTS and (is_certain or not (source.holds or is_belied)):
            if not is_certain:
                findings.note(f"The counts are taken for {measure}, because of '{text[:80]}'.")
            return measure
    if shape == "survivors" or (shape in COUNTS and not source.holds and not fractional):
        findings.note(f"The numbers are taken for {shape}, by their course over the ages.")
        return str(shape)
    if source.holds:
        return source.holds
    raise findings.refusal(
        "nothing says whether the counts are deaths or exposures. If they are one of these, give "
        "the file with that of the other.",
        hints=naming_counts(None),
    )


def _projected_measure(texts: list[str], findings: ReadLog) -> str:
    """What a projection holds. A symbol decides first: “mortality rates (qx)” are probabilities."""
    symbols = [(word, text) for text in texts for word in re.findall(r"\b[qm]x\b", fold(text))]
    for telling, text in [*symbols, *zip(texts, texts, strict=True)]:
        if (measure := measure_of(telling)) in RATES:
            findings.note(f"The values are taken for a {measure}, because of '{text[:80]}'.")
            return measure
    raise findings.refusal(
        "nothing says what the values are.",
        hints=[Hint({"values_are": measure}) for measure in RATES[::-1]],
    )


def supply_axes(
    records: Records, captions: Captions, source: DataSource, findings: ReadLog
) -> Records:
    """Take a sex or a year that no column gives from the study file or from the titles."""
    for role, key in records.free_keys().items():
        if "age" not in records.keys and are_ages(key.labels):
            records = records.without_keys(role).with_keys(age=key)
    if "age" not in records.keys:
        raise findings.refusal("no column of ages was found.", hints=[naming("age")])
    if "sex" not in records.keys:
        sex = source.sex or _titled_sex(captions, findings)
        records = records.with_keys(sex=records.constant("sex", sex))
    elif source.sex:
        records = records.take(records.keys["sex"].where(lambda s: parse_sex(s) == source.sex))
    if "year" not in records.keys:
        year = str(source.year) if source.year else _titled_year(captions, findings)
        records = records.with_keys(year=records.constant("year", year))
    return records


def _titled_sex(captions: Captions, findings: ReadLog) -> str:
    # One letter names a sex only if the other sex has a sheet too.
    has_pair = set(SEXES) <= set(map(parse_sex, captions.sheets))
    for text in [captions.sheet, " ".join(captions.titles), *captions.titles[::-1], captions.stem]:
        is_telling = len(fold(text)) > 1 or (has_pair and text == captions.sheet)
        named = [sex for sex in SEXES if mentions(sex, text) and is_telling]
        if len(named) == 1:
            findings.note(f"The sex is taken to be {named[0]}, from '{text[:80]}'; or set `sex`.")
            return named[0]
        if named:
            break
    findings.note("No sex is given, so the counts are taken for both together; or set `sex`.")
    return TOTAL


def _titled_year(captions: Captions, findings: ReadLog) -> str:
    earlier: set[str] = set()  # several years, among which a later text may choose
    for text in (captions.sheet, " ".join(captions.titles), captions.stem):
        pools = [found[0] for found in POOLED.finditer(text) if parse_period(found[0])]
        singles = fold(POOLED.sub(" ", text) if pools else text).split()
        years = {*pools, *filter(parse_period, singles)}
        if len(years) == 1 and (years <= earlier or not earlier):
            findings.note(
                f"The year is taken to be {min(years)}, from '{text[:80]}'; or set `year`."
            )
            return min(years)
        if years and text != captions.sheet:
            break
        earlier = earlier or years
    example = Hint({"year": 2019}, "with the table's own year in its place", "user")
    raise findings.refusal("no column of years was found.", hints=[naming("year"), example])


def assign_groups(records: Records, summed: list[str], findings: ReadLog) -> Records:
    """Choose the keys of group and population, and refuse any other that divides the rows.

    Keys that are to be summed over keep their role `#`.
    """
    for role in [role for role in summed if role in ("group", "population")]:
        if role in records.keys:
            records = records.with_keys(**{f"#{role}": records.keys[role]}).without_keys(role)
        elif len(dividing := records.dividing_roles()) == 1:
            summed = [*summed, *dividing]
    if "sex" in summed:
        sexes = records.keys["sex"].renamed(lambda s: TOTAL if parse_sex(s) == TOTAL else s)
        records = records.with_keys(
            sex=records.constant("sex", TOTAL), **{"#sex": replace(sexes, name="sex")}
        )
    free = {
        role: key
        for role, key in records.free_keys().items()
        if not {role, role[1:]} & set(summed) and not mentions("cause", key.name)
    }
    records = records.without_keys(*free)
    varying = [key for key in free.values() if len(key.labels) > 1]
    places = [key for key in free.values() if mentions("place", key.name)]
    strata = [key for key in free.values() if mentions("stratum", key.name)]
    is_grouped = "group" in records.keys or any(key in varying for key in strata)
    if "population" not in records.keys:
        fitting = [key for key in places if key in varying and is_grouped and key not in strata]
        for key in (fitting or [key for key in places[::-1] if key not in varying])[:1]:
            records = records.with_keys(population=key)
            varying = [other for other in varying if other is not key]
            findings.note(f"Column '{key.name}' names the population.")
    if "group" not in records.keys and len(varying) <= 1:
        for key in (varying or strata)[:1]:
            records = records.with_keys(group=key)
            findings.note(f"The groups are those of column '{key.name}'.")
        varying = []
    if varying:
        raise _undecided(varying, records, findings)
    defaults = {"population": records.constant("", ""), "group": records.constant("", NATION)}
    keys = defaults | records.keys
    return replace(
        records, keys=keys | {role: _one_spelling(keys[role], findings) for role in defaults}
    )


def _undecided(keys: list[Key], records: Records, findings: ReadLog) -> InputError:
    """The refusal of keys that divide the rows and have no role, with what each may be for."""
    described = "; ".join(f"'{key.name}' ({quoted(key.labels, 3)})" for key in keys)
    hints = []
    for key in keys[::-1]:
        totals = [label for label in key.labels if is_total(label)]
        if key.name != HEADING and len(key.labels) <= 3 and records.keys["sex"].labels == [TOTAL]:
            hints.append(Hint({"columns": {"sex": key.name}}, "if these are the sexes", "search"))
        hints += [] if totals else [summing(key.name)]
        hints += choosing(key.name, (totals or key.labels)[:1])
        if key.name != HEADING and "group" not in records.keys:
            hints.append(grouping(key.name))
    return findings.refusal(f"the counts are also divided by {described}.", hints=hints)


def _one_spelling(key: Key, findings: ReadLog) -> Key:
    """Make one group of `North` and `north`, spelt as most rows spell it."""
    if all(re.fullmatch(r"\d+[.,]0+|\d(\.\d+)?[eE]\+0\d", label) for label in key.labels):
        # Whole numbers, which a program has written as 1.0 or 1E+00.
        return key.renamed(lambda label: f"{float(label.replace(',', '.')):.15g}")
    usual: dict[str, str] = {}
    frequency = np.bincount(key.codes, minlength=len(key.labels))
    for _, label in sorted(zip(-frequency, key.labels, strict=True)):
        if usual.setdefault(identity(label), label) != label:
            findings.note(f"'{label}' is read as '{usual[identity(label)]}'.")
    return (
        key.renamed(lambda label: usual[identity(label)]) if len(usual) < len(key.labels) else key
    )
