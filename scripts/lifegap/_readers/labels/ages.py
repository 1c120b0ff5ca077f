"""Age labels in any usual spelling, as bands from a first age up to but not including an end."""

import datetime
import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

from lifegap._core.panel import age_label
from lifegap._readers.findings import ReadLog, quoted
from lifegap._readers.labels.vocabulary import (
    fold,
    is_total,
    mentions,
    month_of,
    phrases,
    plain,
    says,
    without_code,
)

Band = tuple[int, int]
OPEN = 999
OLDEST = 150
ALL_AGES: Band = (-1, -1)
UNKNOWN_AGE: Band = (-2, -2)
REMAINING_AGES: Band = (-3, -3)  # open, from wherever the other ages of that year end

_OLD_AGE, _MOST_LABELS = 65, 400
_BANDS_LIKE_DATES = {(1, 4), (5, 9), (10, 14), (1, 9), (10, 19)}
_SIGNS = {"<": "<", "+": "+", ">": ">", "≥": "+", "≤": "<=", "=": "=", "-": "-", "~": "-"}


def label_of(band: Band) -> str:
    return age_label(band[0], None if band[1] == OPEN else band[1])


@lru_cache(maxsize=10_000)
def parse_age(label: str) -> Band | None:
    """The band that a label names, if it names one."""
    if says("age_rest", label):
        return REMAINING_AGES
    if says("infant", label):
        return 0, 1
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0[0-2]", label):  # as a program writes numbers
        label = f"{float(label):g}"
    # A label may repeat its code: `99- 99 years and over`, `005 5 år`, `F00-04 0-4 år`.
    unrepeated = re.sub(r"^[A-Z]?0*(\d{1,3})(?:[-+]\d*)? (?=\1\b)", "", label)
    for text in (label, without_code(label) if ":" in label else label, unrepeated):
        band = _band(*_shape(text))
        if band and band[0] <= OLDEST and band[0] < band[1]:
            return band[0], band[1] if band[1] <= OLDEST else OPEN
    if mentions("unknown", label):
        return UNKNOWN_AGE
    return ALL_AGES if is_total(label) and not re.search(r"\d", without_code(label)) else None


def is_age(label: str) -> bool:
    """Whether the label names actual ages, as opposed to a total or an unknown age."""
    return parse_age(label) not in (None, ALL_AGES, UNKNOWN_AGE)


def lacking_band(bands: list[Band | None]) -> Band | None:
    """The ages that the bands leave out, if they leave out just one range."""
    reached, gaps = 0, []
    for start, end in sorted(band for band in bands if band and band[0] >= 0):
        if start > reached:
            gaps.append((reached, start))
        reached = max(reached, end)
    # Data may begin at any age, so only the infants count as lacking there.
    gaps = [gap for gap in gaps if gap[0] > 0 or gap[1] <= 5]
    if not gaps and 0 < reached < OPEN:
        return reached, OPEN
    return gaps[0] if len(gaps) == 1 else None


def _shape(label: str) -> tuple[str, list[int]]:
    """`5 to under 10 years` has the shape `n-<n` and the numbers 5 and 10."""
    text = re.sub(
        r"(?<=\d)[.,]0+\b|\[note \d+\]|\([a-z]\)|(?<=[a-z+] )\(?\d\)|-(?=[a-z])", " ", plain(label)
    )
    text = re.sub(r"^\[(\d+), ?(\d+)[)\[]$", r"\1<\2", re.sub(r"^\[(\d+), ?inf.$", r"\1+", text))
    text = re.sub(r"(?<=\d)_(?=\d)", "-", text)
    shape, numbers = "", []
    for token in re.findall(r"[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+|[<>+≥≤=~-]", text):
        if token.isdecimal() or token in phrases("one"):
            shape += "n"
            numbers.append(int(token) if token.isdecimal() else 1)
        elif token in _SIGNS:
            shape += _SIGNS[token]
        elif token not in phrases("age_filler") | phrases("age"):
            kinds = {"age_to": "-", "age_below": "<", "age_above": ">"}
            shape += next((sign for kind, sign in kinds.items() if token in phrases(kind)), "?")
    return shape, numbers


def _band(shape: str, numbers: list[int]) -> Band | None:
    match shape:
        case "n":
            return numbers[0], numbers[0] + 1
        case "n-n" | "n--n" | "n<-n" | "n<--n":
            return numbers[0], numbers[1] + 1
        case "nn" if numbers[1] - numbers[0] in (3, 4, 9):
            return numbers[0], numbers[1] + 1
        case "n<n" | "n-<n":
            return numbers[0], numbers[1]
        case "<n" | "-<n":
            return 0, numbers[0]
        case "<=n" | "n<":
            return 0, numbers[0] + 1
        case "n+" | "n-" | "n>" | "n>>" | "+n" | ">=n" | ">n":
            return numbers[0], OPEN
    return None


def read_ages(labels: list[str], findings: ReadLog) -> list[Band | None]:
    """Parse a table's age labels together, since one label may settle the meaning of another."""
    labels = _without_unknown_words(labels, findings)
    bands = {label: parse_age(label) for label in labels}
    _restore_dates(bands, findings)
    _settle_shared_limits(bands, findings)
    starts, ends = zip((0, 0), *filter(None, bands.values()), strict=True)
    for label, band in bands.items():
        shape, numbers = _shape(label)
        if band and shape == ">n" and band[0] + 1 in ends:  # `over 84`, after `80-84`
            bands[label] = (band[0] + 1, OPEN)
        elif shape == "-n" and numbers[0] + 1 in starts and 0 not in starts[1:]:  # `-4`, then `5-9`
            bands[label] = (0, numbers[0] + 1)
    return [bands[label] for label in labels]


def are_ages(labels: list[str]) -> bool:
    """Whether most labels are ages, and cover a life, if need be in words that are not known."""
    bands = [band for band in read_ages(labels, ReadLog()) if band and band[0] >= 0]
    is_worded = sum(map(str.isdecimal, labels)) < len(labels) / 2
    return is_worded and len(bands) > max(len(labels) / 2, 2) and max(bands)[0] >= _OLD_AGE


def _without_unknown_words(labels: list[str], findings: ReadLog) -> list[str]:
    """Rewrite labels as their numbers alone, if the bands then follow each other up to old age."""
    unclear = [label for label in labels if not parse_age(label) and re.search("[0-9]", label)]
    unclear = [label for label in unclear if not mentions("not_years", label)]
    if not unclear or len(labels) > _MOST_LABELS:
        return labels
    numbered = [label for label in labels if re.search("[0-9]", label)]
    words = Counter(word for label in numbered for word in set(fold(label).split()))
    usual = {word for word, count in words.items() if count > max(len(numbered) / 2, 2)}
    numbers = {
        label: [int(w[:4]) for w in fold(label).split() if w.isdecimal() and w not in usual][-2:]
        for label in unclear
    }
    known = [band for band in map(parse_age, labels) if band and band[0] >= 0]
    starts = [start for start, _ in known] + [found[0] for found in numbers.values() if found]
    bare = {}
    for label, found in numbers.items():
        bare[label] = "-".join(map(str, found))
        is_special = bool({w for w in fold(label).split() if not w.isdecimal()} - usual)
        if len(found) == 1 and found[0] == min(starts) and starts.count(found[0]) > 1:
            bare[label] = f"<{found[0]}" if is_special else bare[label]
        elif len(found) == 1 and found[0] == max(starts):
            is_open = is_special or re.search(r"[+>≥]|[-~]\W*$", label)
            bare[label] += "+" if is_open else ""
    bands = {text: parse_age(text) for text in [bare.get(label, label) for label in labels]}
    _settle_shared_limits(bands, ReadLog())
    guessed = {bands[text] for text in bare.values()}
    real = sorted({band for band in bands.values() if band and band[0] >= 0})
    # An open age may be written as `over 84`, after `80-84`.
    if len(real) > 1 and real[-1] in guessed and real[-1] == (real[-2][1] - 1, OPEN):
        bare = {label: re.sub(r"(\d+)\+", r">\1", text) for label, text in bare.items()}
        real[-1] = real[-2][1], OPEN
    fit = all(a[1] == b[0] for a, b in pairwise(real) if {a, b} & guessed)
    is_distinct = len(set(bare.values())) == len(bare) and not guessed & set(known)
    if not (fit and is_distinct and len(real) > 2 and real[-1][0] >= _OLD_AGE):
        return labels
    findings.note(
        f"Ages in unknown words are read by their numbers, which leave no gap: "
        f"'{unclear[-1][:80]}' is {bare[unclear[-1]]}."
    )
    return [bare[label] if parse_age(bare.get(label, "")) else label for label in labels]


def _restore_dates(bands: dict[str, Band | None], findings: ReadLog) -> None:
    """Restore bands such as 1-4 that a spreadsheet has turned into dates."""
    for label in [label for label, band in bands.items() if band is None]:
        parts = _date_parts(label)
        fitting = [
            (first, last + 1)
            for first, last in sorted(_BANDS_LIKE_DATES)
            if {first, last} <= parts
            and not any(b and b[0] <= last and first < b[1] for b in bands.values())
        ]
        if len(fitting) == 1:
            bands[label] = fitting[0]
            findings.note(
                f"The age '{label}' is read as {label_of(fitting[0])}, the band that is lacking: "
                "a spreadsheet turned it into a date."
            )


def _date_parts(label: str) -> set[int | None]:
    """Day, month and two-digit year of a date, in no order."""
    if re.fullmatch(r"[345][0-9]{4}", label):  # a spreadsheet's serial number
        label = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(label)))
    words = fold(label).split()
    return {int(word) % 100 if word.isdecimal() else month_of(word) for word in words[:3]}


def _settle_shared_limits(bands: dict[str, Band | None], findings: ReadLog) -> None:
    """In `0-5, 5-10, 10-15` each band ends before its second number."""
    ranges = {
        label: band
        for label, band in bands.items()
        if band and _shape(label)[0] == "n-n" and band[1] - band[0] > 1
    }
    starts = {band[0] for band in bands.values() if band}
    shared = [
        end - 1 in starts and (start, start + 1) not in bands.values()
        for start, end in ranges.values()
    ]
    if sum(shared) >= max(2, len(ranges) - 1):
        bands.update({label: (start, end - 1) for label, (start, end) in ranges.items()})
        findings.note(
            f"Bands such as {quoted(list(ranges)[:2])} share their limits, so each is read as "
            "ending before its second number."
        )
