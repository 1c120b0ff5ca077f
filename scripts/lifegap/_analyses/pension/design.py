"""What is computed for one population: its rules, years and cohorts, checked against its data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension.links import SLACK, Link
from lifegap._analyses.pension.rule_settings import RuleSettings
from lifegap._analyses.pension.rules import BOTH_SEXES, Rule, Timetable, moment
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._core.arrays import Floats, Ints
from lifegap._core.oldest_ages import LAST_AGE
from lifegap._core.panel import ClosedPanel
from lifegap._errors import InputError
from lifegap._models.registry import model_class

_FROM_AGE = 50
_NATIONAL_AGE = 60
_USUAL_PENSION_AGE = 65
_LATE_PENSION_AGE = 70
_MOST_YEARS_AHEAD = 100
_YEARS_FOR_A_LINK_TO_ACT = 10
_ROOM_FOR_A_SHARE = 5  # the years of age above the last given one that `share_of_life` needs


@dataclass(frozen=True, eq=False)
class Design:
    settings: PensionSettings
    rules: tuple[Rule, ...]
    from_age: int  # where survival is counted from
    calendar: Ints  # from the first observed year until the last cohort has died out
    years: Ints  # of the period values: from the last fitted year to the horizon
    birth_years: Ints

    @property
    def national_age(self) -> int:
        """The age of the national life expectancy that is split by group."""
        return max(_NATIONAL_AGE, self.from_age)

    @property
    def born(self) -> Floats:
        """The moment of birth that represents each birth year: 1 July."""
        return self.birth_years.astype(float) + 0.5

    @property
    def rule_years(self) -> Ints:
        """The years whose pension ages matter: those up to the horizon, and to the last cohort."""
        return self._years_until(self.birth_years[-1] + _LATE_PENSION_AGE)

    def what_if_years(self, rule: Rule) -> Ints:
        """The years of a what-if: past the horizon, where the rule's link needs that to act."""
        starts = [max(link.first_year, self.years[0]) for link in rule.links if link.reviews]
        return self._years_until(max(starts) + _YEARS_FOR_A_LINK_TO_ACT) if starts else self.years

    def positions(self, years: Ints) -> Ints:
        """Where these years stand in the calendar."""
        return years - self.calendar[0]

    def _years_until(self, last: int) -> Ints:
        return np.arange(self.years[0], np.clip(last, self.years[-1], self.calendar[-1]) + 1)


def choose_design(panels: Sequence[ClosedPanel], settings: PensionSettings, horizon: int) -> Design:
    """Resolve the settings against panels at the forecast's ages, or raise `InputError`."""
    first, last = _common_years(panels)
    from_age = max(_FROM_AGE, *(int(panel.ages[0]) for panel in panels))
    table_ages = range(from_age, min(int(panel.ages[-1]) for panel in panels) + 1)
    years = last + np.arange(horizon + 1)
    births = _birth_years(settings, years, first - from_age, from_age)
    links = [rule.link for rule in settings.rules if rule.link and rule.link.basis == "cohort"]
    youngest = max([births[-1], *(years[-1] - link.life_expectancy_at for link in links)])
    end = youngest + LAST_AGE + 1
    calendar = np.arange(first, max(end, years[-1]) + 1)
    sexes = [panel.sex for panel in panels]
    rules = []
    for keys in settings.rules:
        _check_sexes(keys, sexes)
        timetables = {
            sex: Timetable(keys.ages_of(sex), keys.link, calendar, table_ages, last)
            for sex in (sexes if keys.by_sex else [BOTH_SEXES])
        }
        rules.append(Rule(keys, timetables))
    design = Design(settings, tuple(rules), from_age, calendar, years, births)
    for rule in rules:
        for sex, timetable in rule.timetables.items():
            name = f"the rule `{rule.name}`" + (f" for the sex `{sex}`" if rule.keys.by_sex else "")
            _check_ages(name, timetable, design, table_ages)
            _check_start(name, timetable, design)
            if timetable.link:
                _check_link(name, timetable.link)
    _check_groups(settings.stalled_groups or [], panels)
    return design


def model_obstacle(name: str, panels: Sequence[ClosedPanel]) -> str | None:
    """A sentence on why a model is left out; it must apply to every sex."""
    for panel in panels:
        if why := model_class(name).obstacle(panel):
            return f"{name} is left out: {why.rstrip('.')}."
    return None


def _common_years(panels: Sequence[ClosedPanel]) -> tuple[int, int]:
    ends = {int(panel.years[-1]) for panel in panels}
    if len(ends) > 1:
        raise InputError(
            f"the sexes' data end in different years, {min(ends)} and {max(ends)}. Set `years` "
            "so that they end together."
        )
    return max(int(panel.years[0]) for panel in panels), ends.pop()


def _birth_years(settings: PensionSettings, years: Ints, earliest: int, from_age: int) -> Ints:
    if (chosen := settings.birth_years) is None:
        # The first cohort retires as the data end, so that a schedule need not reach further back.
        first_ages = [
            rule.age or rule.schedule[min(rule.schedule)]
            for rule in settings.rules
            if not rule.births and (rule.age or rule.schedule)
        ]
        age = max(int(min([_USUAL_PENSION_AGE, *first_ages])), from_age)
        return np.arange(max(years[0] - age, earliest), years[-1] - from_age + 1)
    latest = years[0] + _MOST_YEARS_AHEAD - from_age
    if chosen[0] < earliest or chosen[1] > latest:
        raise InputError(
            f"cohorts are followed from age {from_age}, which these data allow for those born "
            f"from {earliest} to {latest}. Change `pension.birth_years`."
        )
    return np.arange(chosen[0], chosen[1] + 1)


def _check_sexes(rule: RuleSettings, sexes: Sequence[str]) -> None:
    if rule.by_sex and "total" in sexes:
        message = (
            f"the rule `{rule.name}` gives women and men different ages, but the sex `total` does "
            "not tell them apart. Study `sexes: [female, male]`, or choose one age for both"
        )
        if rule.source and not rule.male:
            message += f", such as men's: `{{name: men, based_on: {rule.name}, female: null}}`"
        raise InputError(f"{message}.")
    if rule.link and "total" not in sexes and len(sexes) < 2:
        raise InputError(
            f"the rule `{rule.name}` follows the life expectancy of both sexes, but there are "
            f"only {sexes[0]} data. Add the other sex, or choose a rule without a link, such "
            "as `pension: {rules: [{fixed: 67}]}`."
        )


def _check_ages(name: str, timetable: Timetable, design: Design, table_ages: range) -> None:
    """Refuse a rule that needs ages which the life tables lack."""
    given = timetable.without_link().ages(design.born, {}, 1)
    by_year = given.by_year[0, design.positions(design.years[:1])[0] :]
    lowest, highest = min(by_year.min(), given.by_birth.min()), float(_USUAL_PENSION_AGE)
    if link := timetable.link:
        lowest = min(lowest, link.keys.life_expectancy_at)
        highest = max(highest, link.keys.life_expectancy_at)
        if link.keys.formula == "share_of_life":
            highest = max(highest, np.ceil(link.last_given_age) + _ROOM_FOR_A_SHARE)
    if lowest < table_ages[0]:
        raise InputError(
            f"{name} needs life tables from age {int(lowest)}, but they begin at "
            f"{table_ages[0]}. Lower the first of `forecast.ages`, or choose another rule."
        )
    if table_ages.stop <= highest:
        raise InputError(
            f"{name} needs an open age of at least {highest:g}, but it is {table_ages.stop - 1}+. "
            "Raise the second of `forecast.ages`, or supply older ages."
        )


def _check_start(name: str, timetable: Timetable, design: Design) -> None:
    """Refuse a rule without `age` whose first entry comes too late."""
    given, first_age = timetable.given, timetable.given_ages[0]
    first_year, first_born = int(design.years[0]), design.born[0]
    if given.age is not None:
        return
    if given.births:
        start = min(given.births)
        lacking = f"{name} has no age for those born before {start}, but"
        if first_year - first_age < moment(start) - SLACK:
            raise InputError(
                f"{lacking} they still retire in {first_year}, the last fitted year. Give the "
                "`age` that holds for them, or begin `births` earlier."
            )
        if first_born < moment(start):
            raise InputError(
                f"{lacking} the cohorts begin in {int(first_born)}. Give the `age` that holds for "
                "them, or begin `pension.birth_years` later."
            )
        return
    needed = min(first_year, int(first_born + first_age))
    if (first := min(given.schedule)) > needed:
        open_years = f"{needed} to {first - 1}" if first - 1 > needed else str(needed)
        who = f", when those born in {int(first_born)} retire" if needed < first_year else ""
        raise InputError(
            f"the schedule of {name} leaves {open_years} open{who}. Begin it in {needed} or "
            f"earlier, or give the `age` that holds before {first}."
        )


def _check_link(name: str, link: Link) -> None:
    """Refuse a link that reads years outside the calendar."""
    if not link.reviews:
        return
    first, last = link.calendar[[0, -1]]
    read = link.years_read(link.reviews[0])
    base = link.base_years or read
    if (year := min(read[0], base[0])) < first:
        raise InputError(
            f"the review of {link.reviews[0]} under {name} needs the life expectancy of {year}, "
            f"but the data begin in {first}. Set a later `first_review`, or extend the rule's "
            "`schedule`."
        )
    if base[-1] > last:
        raise InputError(f"the `base_years` of {name} must end by {last}. Choose earlier ones.")


def _check_groups(stalled: Sequence[str], panels: Sequence[ClosedPanel]) -> None:
    if len({len(panel.groups) > 1 for panel in panels}) > 1:
        raise InputError(
            "one sex has groups, and another has none. Choose among them with `sexes`."
        )
    for panel in panels:
        if unknown := [group for group in stalled if group not in panel.groups]:
            raise InputError(
                f"`pension.stalled_groups` names {', '.join(unknown)}, but the {panel.sex} "
                f"groups are {', '.join(panel.groups)}."
            )
