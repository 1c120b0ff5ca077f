"""A pension rule in words."""

from collections.abc import Iterator, Sequence
from datetime import date

from lifegap._analyses.pension.rule_settings import AgeSettings, LinkSettings, RuleSettings
from lifegap._analyses.pension.rules import moment
from lifegap._analyses.pension.selection import age_words
from lifegap._words import people

_MOST_ENTRIES = 8  # a longer timetable is told by the ages that last
_LONGEST_STEP = 1.5  # years


def describe_rule(rule: RuleSettings) -> str:
    """The rule's ages, link, source and doubts."""
    said = [f"{rule.label} ({rule.name}):" if rule.label else f"{rule.name}:"]
    if rule.by_sex:
        for sex in ("female", "male"):
            said.append(f"For {people(sex)}, the pension age is {_ages(rule.ages_of(sex))}.")
    else:
        said.append(f"The pension age is {_ages(rule.ages_of('total'))}.")
    if rule.link:
        said += [_formula(rule.link, rule.aim), _reviews(rule.link)]
    said.append(rule.scope or "")
    if rule.source:
        said.append(f"Source: {rule.source}{f' (as of {rule.as_of})' if rule.as_of else ''}.")
    return " ".join(filter(None, [*said, doubts(rule)]))


def doubts(rule: RuleSettings) -> str:
    """What is unconfirmed in a rule, and whether its link's base comes from the data."""
    said = []
    if rule.unconfirmed:
        said.append(f"Unconfirmed in this rule: {'; '.join(rule.unconfirmed)}.")
    if rule.link and rule.link.base_years:
        said.append("The link takes its base from the data; the notes say from which years.")
    return " ".join(said)


def _ages(given: AgeSettings) -> str:
    by_birth = [(moment(day), f"for births from {_day(day)}", a) for day, a in given.births.items()]
    by_year = [(float(year), f"from {year}", age) for year, age in given.schedule.items()]
    first = [age_words(given.age)] if given.age else []
    return "; ".join([*first, *_entries(by_birth), *_entries(by_year)])


def _entries(entries: Sequence[tuple[float, str, float | str]]) -> Iterator[str]:
    """A phrase for each entry, but one for a whole run of brief steps."""
    in_steps = False
    for index, (start, since, age) in enumerate(entries):
        is_brief = index + 1 < len(entries) and entries[index + 1][0] - start <= _LONGEST_STEP
        if isinstance(age, str) or (is_brief and len(entries) > _MOST_ENTRIES):
            if not in_steps and isinstance(age, str):
                yield f"changing in steps {since}"
            elif not in_steps:
                yield f"{age_words(float(age))} {since}, changing in steps"
            in_steps = True
        elif index and not in_steps and age == entries[index - 1][2]:
            yield f"the same {since.replace('from', 'up to')}"
        else:
            yield f"{age_words(age)} {since}"
            in_steps = False


def _day(day: str) -> str:
    found = date.fromisoformat(day)
    return str(found.year) if day.endswith("01-01") else f"{found.day} {found:%B %Y}"


def _formula(link: LinkSettings, aim: float | None) -> str:
    if link.formula == "share_of_life":
        share = f"{link.retired_share:.1%}" if link.retired_share else "a constant share"
        basis = ", by cohort life expectancy" if link.basis == "cohort" else ""
        return (
            f"After that it keeps retirement at {share} of life from age {link.adult_from}{basis}."
        )
    what = "the changes in national" if link.formula == "changes" else "national"
    what += " cohort" if link.basis == "cohort" else ""
    share = f", passing on {link.share:.0%} of each gain" if link.share != 1 else ""
    target = f", with a target of {aim:g} years with pension" if aim else ""
    return (
        f"After that it follows {what} life expectancy at {link.life_expectancy_at}{target}{share}."
    )


def _reviews(link: LinkSettings) -> str:
    often = "every year" if link.every == 1 else f"every {link.every} years"
    when = f"with {link.notice} {'year’s' if link.notice == 1 else 'years’'} notice"
    if link.set_at_age is not None:
        when = f"for those who turn {link.set_at_age - link.notice}"
    rise = f"rise by at most {link.cap * 12:g} months at a time" if link.cap else "rise"
    fall = f"can fall by {link.fall_cap * 12:g}" if link.fall_cap else "can fall"
    if not link.can_fall:
        fall = "never falls"
    return f"It is reviewed {often}, {when}. It can {rise}, and {fall}."
