"""Whether an unmarked last age, such as `90`, includes everybody older."""

from dataclasses import replace

from lifegap._readers.counts.matrix import AgeMatrix
from lifegap._readers.findings import ReadLog
from lifegap._readers.hints import Hint
from lifegap._readers.labels.ages import OPEN

_NOBODY_OLDER = 105
_OPEN_RATE = 100
# An open age holds as many people as its life expectancy in single ages: 4 at 90, and 2 at 100.
_CLOSED_JUMP, _OPEN_JUMP, _OPEN_JUMP_FROM_95 = 1.3, 2.2, 1.6


def settle_last_age(parts: list[AgeMatrix], findings: ReadLog) -> list[AgeMatrix]:
    """Decide whether each part's last age is open. Exposures go first, being less noisy."""
    verdicts = {
        part.bands[-1][0]: (True, f"{part.place} marks it so")
        for part in parts
        if part.bands[-1][1] == OPEN
    }
    settled = []
    for counts in reversed(parts):
        start, end = counts.bands[-1]
        report = findings.about(counts.place)
        if end != OPEN and counts.last_age != "cut" and (counts.last_age or end == start + 1):
            if counts.last_age:
                is_open, reason = counts.last_age == "open", "the study file says so"
            else:
                is_open, reason = verdicts.get(start) or _evidence(counts, report)
                verdicts[start] = is_open, reason
            meaning = f"open ({start}+)" if is_open else "closed"
            report.note(f"The last age, {start}, is read as {meaning}, since {reason}.")
            if is_open:
                counts = replace(counts, bands=[*counts.bands[:-1], (start, OPEN)])
        settled.append(counts)
    return settled[::-1]


def _evidence(counts: AgeMatrix, findings: ReadLog) -> tuple[bool, str]:
    """Whether the last age is open, judged by its count against the ages before, and why."""
    age = counts.bands[-1][0]
    if counts.measure == "rate":
        if age >= _OPEN_RATE:
            return True, "so few are older that it hardly matters"
        return False, "rates cannot show that it is open; `last_age: open` overrules this"
    sums = counts.values.sum(axis=0)
    if age >= _NOBODY_OLDER or not sums[-1]:
        return True, "next to nobody is older"
    if len(sums) >= 2 and sums[-3:].all():
        if counts.bands[-2][0] < age - 1:
            return True, "it follows a band of several years"
        trend = sums[-2] / sums[-3] if len(sums) > 2 else 1
        jump = sums[-1] / sums[-2] / trend
        reason = f"its {counts.measure} count is {jump:.1f} times what the ages before lead to"
        if jump >= (_OPEN_JUMP_FROM_95 if age >= 95 else _OPEN_JUMP):
            return True, reason
        if jump <= _CLOSED_JUMP:
            return False, f"{reason}; `last_age: open` overrules this"
    findings.problem(
        f"the last age, {age}, may or may not include all older people, and the counts do not "
        "settle it.",
        hints=[Hint({"last_age": kind}) for kind in ("open", "closed")],
    )
    return True, "nothing settles it"
