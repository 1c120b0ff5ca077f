"""The options of one population, held against its data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifegap._analyses.pension.design import Design, choose_design
from lifegap._analyses.pension.rule_settings import RuleSettings
from lifegap._analyses.pension.rules import Rule
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._analyses.reforms.settings import (
    AGE_KEYS,
    GroupTerms,
    Option,
    ReformsSettings,
    standard_options,
)
from lifegap._core.lifetable import life_expectancy
from lifegap._core.panel import ClosedPanel
from lifegap._errors import InputError
from lifegap._notes import Note
from lifegap._settings.faults import unknown
from lifegap._words import listing

_FIFTH, _NEARLY = 0.2, 0.05
_EARLY_ACCESS = GroupTerms.model_validate({"shift": -3})


@dataclass(frozen=True, eq=False)
class Agenda:
    """The pension analysis's design, with the law as its first rule and then the options' own."""

    design: Design
    options: Sequence[tuple[Option, Rule]]
    open_age: int  # no pension age may be moved beyond it
    notes: Sequence[Note]


def choose_options(
    panels: Sequence[ClosedPanel], settings: ReformsSettings, pension: PensionSettings, horizon: int
) -> Agenda:
    """Resolve the settings against panels at the forecast's ages, or raise `InputError`."""
    asked, law = settings.options or standard_options(), pension.rules[0]
    bases = [_rule_of(option, law) for option in asked]
    births = choose_design(panels, pension, horizon).birth_years
    keys = {
        "rules": list({rule.name: rule for rule in (law, *bases)}.values()),
        "birth_years": (int(births[0]), int(births[-1])),
        "stalled_groups": [],
    }
    design = choose_design(panels, pension.model_copy(update=keys), horizon)
    rules = {rule.name: rule for rule in design.rules}
    open_age = min(int(panel.ages[-1]) for panel in panels)
    options, notes = [], []
    for option, base in zip(asked, bases, strict=True):
        try:
            _check_groups(option, panels)
            if option.standard == "early_access":
                option = _for_the_lowest_fifth(option, panels)
            _check_ages(option, rules[base.name], design, open_age)
            options.append((option, rules[base.name]))
        except InputError as error:
            if settings.options:
                raise
            reason = str(error).partition(". ")[0]  # the remedy is for an option that was asked for
            notes.append(Note(f"A standard option is left out: {reason}."))
    return Agenda(design, options, open_age, notes)


def both_sexes(sexes: Sequence[str]) -> list[str]:
    """The series that together are everybody, with nobody counted twice."""
    if {"female", "male"} <= set(sexes):
        return ["female", "male"]
    return ["total"] if "total" in sexes else list(sexes)


def _rule_of(option: Option, law: RuleSettings) -> RuleSettings:
    try:
        rule = option.rule_under(law)
    except ValueError:
        raise InputError(
            f"the link of the option `{option.name}` goes by year of birth, and the law by a "
            "`schedule`. Give the option `births` of its own."
        ) from None
    if all(getattr(rule, key) == getattr(law, key) for key in (*AGE_KEYS, "link")):
        return law
    if rule.name == law.name:
        raise InputError(f"the option `{rule.name}` has the law's name, but other ages. Rename it.")
    return rule


def _check_groups(option: Option, panels: Sequence[ClosedPanel]) -> None:
    known = list(dict.fromkeys(group for panel in panels for group in panel.groups))
    if option.standard in ("early_access", "graded") and len(known) == 1:
        raise InputError(
            f"the option `{option.name}` needs several groups, and there is one. Remove it, or "
            "choose other `reforms.populations`."
        )
    for group in option.groups:
        if group not in known:
            hint = unknown("group", group, known)
            if "Choose from" not in hint:
                hint += f" The data's labels are {listing(known, 20)}."
            raise InputError(f"the option `{option.name}` names an {hint}")


def _for_the_lowest_fifth(option: Option, panels: Sequence[ClosedPanel]) -> Option:
    """Give early access to the shortest-lived groups that come nearest to a fifth of the people.

    Groups are ranked over all years, and counted at the life tables' first age in the last.
    """
    counted, parts = both_sexes([panel.sex for panel in panels]), []
    for panel in (one for one in panels if one.sex in counted):
        rates = panel.deaths.sum(axis=1) / panel.exposure.sum(axis=1)
        e = life_expectancy(rates, panel.ages, panel.sex)[:, 0]
        own = {"lead": e - e.mean(), "people": panel.exposure[:, -1, 0]}
        parts.append(pd.DataFrame(own, index=list(panel.groups)))
    groups = pd.concat(parts).groupby(level=0).agg({"lead": "mean", "people": "sum"})
    people = groups.sort_values("lead", kind="stable")["people"]
    shares = (people.cumsum() / people.sum()).iloc[:-1]
    count = 1 + int(np.argmin(abs(shares - _FIFTH)))
    share = shares.iloc[count - 1]
    who = "lowest fifth" if abs(share - _FIFTH) < _NEARLY else f"shortest-lived {share:.0%}"
    keys = {
        "groups": dict.fromkeys(shares.index[:count], _EARLY_ACCESS) | option.groups,
        "label": option.label or f"three years earlier for the {who}",
    }
    return option.model_copy(update=keys)


def _check_ages(option: Option, rule: Rule, design: Design, open_age: int) -> None:
    """Refuse an option that gives an age outside the data's. The law's own ages are let be."""

    def given(rule: Rule) -> np.ndarray:
        timetables = (one.without_link() for one in rule.timetables.values())
        return np.concatenate([one.ages(design.born, {}, 1).by_birth for one in timetables])

    highest = max(open_age, given(design.rules[0]).max())
    touched = design.birth_years >= (option.from_birth_year or 0)
    shifts = {"": 0.0} | {
        f" for group {group}": own.shift for group, own in option.groups.items() if own.take_up
    }
    for whose, shift in shifts.items():
        ages = given(rule) + touched * (option.shift + shift)
        if outside := [
            age for age in (ages.min(), ages.max()) if not design.from_age <= age <= highest
        ]:
            raise InputError(
                f"the option `{option.name}` gives a pension age of {outside[0]:.4g}{whose}, "
                f"outside the ages {design.from_age} to {open_age} at which these data follow a "
                "cohort. Choose a smaller `shift` or another age, or widen `forecast.ages`."
            )
