"""Labels for the sexes."""

from lifegap._readers.findings import ReadLog
from lifegap._readers.labels.vocabulary import fold, is_total, mentions

SEXES = ("female", "male")
TOTAL, UNKNOWN = "total", "unknown"


def parse_sex(label: str) -> str | None:
    """`female`, `male`, `total` or `unknown`, if the label says so in words."""
    named = [sex for sex in SEXES if mentions(sex, label)]
    if len(named) == 1:
        return named[0]
    if named or mentions("both_sexes", label) or is_total(label):
        return TOTAL
    return UNKNOWN if mentions("unknown", label) else None


def read_sexes(labels: list[str], heading: str, findings: ReadLog) -> list[str | None]:
    """Parse the labels of one table, in which one letter or digit may mean either sex."""
    words = [fold(label).removesuffix(" 0") for label in labels]
    present, codes, reason = set(words), {}, ""
    others = {parse_sex(word) for word in present - {"1", "2", "9"}}
    if {"1", "2"} <= present and others <= {TOTAL, UNKNOWN}:
        codes, reason = {"1": "male", "2": "female", "9": UNKNOWN}, "the standard ISO 5218"
    elif "h" in present and "m" in present:
        codes, reason = {"h": "male", "m": "female"}, "Spanish"
    elif "sexo" in fold(heading) and "f" not in present:
        codes, reason = {"v": "male", "m": "female"}, "Spanish"
    elif "geslacht" in fold(heading):
        codes, reason = {"v": "female"}, "Dutch"
    if used := [f"{code.upper()} as {sex}" for code, sex in codes.items() if code in present]:
        findings.note(
            f"The sexes are assumed to follow {reason}: {', '.join(used)}; or set `labels`."
        )
    return [codes.get(word) or parse_sex(label) for word, label in zip(words, labels, strict=True)]
