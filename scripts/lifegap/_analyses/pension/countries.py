"""Which shipped rule is the law of a population, to judge by its name."""

import re
import textwrap
from collections.abc import Collection, Iterable, Iterator

from lifegap._analyses.pension.rule_settings import shipped_rules


def rule_of(name: str) -> str | None:
    """The rule of the one country that a population's or a file's name mentions, if any."""
    words = re.findall(r"[^\W\d_]+", name)
    text = f" {' '.join(words)} ".casefold()
    places = {
        place: rule for rule, keys in shipped_rules().items() for place in keys.get("places", [])
    }
    found = set()
    # Long names go first, so that New South Wales is not taken for Wales.
    for place in sorted(places, key=len, reverse=True):
        if place.isupper():  # a code such as EST, which may also be short for another word
            if words and (words[0] == place or text.strip() == place.casefold()):
                found.add(places[place])
        elif f" {place} " in text:
            found.add(places[place])
            text = text.replace(f" {place} ", " ")
    return found.pop() if len(found) == 1 else None


def study_lines(names: Iterable[str], sexes: Collection[str]) -> Iterator[str]:
    """The `pension` section of a new study file: the rule of its country, and a list of others.

    `names` are those of the populations, or of their files. The section stays a comment unless all
    that are recognised lie in one country, and its rule can be applied to these sexes.
    """
    found = {rule for name in names if (rule := rule_of(name))}
    rule = found.pop() if len(found) == 1 else None
    if rule and (obstacle := _obstacle(rule, set(sexes))):
        yield f"# pension: {{rules: [{rule}]}}  # this country's law, which {obstacle}"
    elif rule:
        yield f"pension: {{rules: [{rule}]}}  # the law where the data seem to come from"
    else:
        yield "# pension: {rules: [denmark]}  # with no rule named, the Danish one is a what-if"
    others = ", ".join(name for name in shipped_rules() if name != (rule or "denmark"))
    yield from textwrap.wrap(
        f"Other rules: {others}.", 96, initial_indent="# ", subsequent_indent="#   "
    )


def _obstacle(rule: str, sexes: set[str]) -> str | None:
    keys = shipped_rules()[rule]
    if "female" in keys and "total" in sexes:
        return "needs data by sex"
    if "link" in keys and "total" not in sexes and len(sexes) < 2:
        return "needs data on both sexes"
    return None
