"""What is computed for one population: its rules, years and cohorts, checked against its data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifegap._analyses.pension.rules import Rule, years_read
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._core.arrays import Ints
from lifegap._core.panel import Panel
from lifegap._core.ungroup import last_age
from lifegap._errors import InputError
from lifegap._models.registry import model_class

_FROM_AGE = 50
_NATIONAL_AGE = 60
_USUAL_PENSION_AGE = 65
_LATE_PENSION_AGE = 70
_MOST_YEARS_AHEAD = 100


@dataclass(frozen=True, eq=False)
class Design:
    rules: tuple[Rule, ...]
    from_age: int  # where survival is counted from
    calendar: Ints  # from the first observed year until the last cohort has died out
    years: Ints  # of the period values: from the last fitted year to the horizon
    birth_years: Ints
    settings: PensionSettings

    @property
    def national_age(self) -> int:
        """The age of the national life expectancy that is split by group, and pairs the sexes."""
        return max(_NATIONAL_AGE, self.from_age)

    @property
    def rule_years(self) -> Ints:
        """The years whose pension ages are reported: also those that matter to the last cohort."""
        last = max(self.years[-1], self.birth_years[-1] + _LATE_PENSION_AGE)
        return np.arange(self.years[0], last + 1)

    def positions(self, years: Ints) -> Ints:
        """Where these years stand in the calendar."""
        return years - self.calendar[0]


def choose_design(panels: Sequence[Panel], settings: PensionSettings, horizon: int) -> Design:
    """Resolve the settings against panels at the forecast's ages, or raise `InputError`."""
    first, last = _common_years(panels)
    from_age = max(_FROM_AGE, *(int(panel.ages[0]) for panel in panels))
    years = last + np.arange(horizon + 1)
    rules = tuple(Rule(keys, last) for keys in settings.rules)
    births = _birth_years(settings.birth_years, rules, years, first - from_age, from_age)
    end = births[-1] + max(last_age(int(panel.ages[-1])) for panel in panels) + 1
    calendar = np.arange(first, max(end, years[-1]) + 1)
    design = Design(rules, from_age, calendar, years, births, settings)
    for rule, keys in zip(rules, settings.rules, strict=True):
        _check_ages(rule, design, panels)
        _check_link(rule, design, panels)
        if keys.age is None:
            _check_schedule(rule, design)
    _check_groups(settings.stalled_groups or [], panels)
    return design


def model_obstacle(name: str, panels: Sequence[Panel]) -> str | None:
    """A sentence on why a model is left out; it must apply to every sex."""
    for panel in panels:
        if why := model_class(name).obstacle(panel):
            return f"{name} is left out: {why.rstrip('.')}."
    return None


def _common_years(panels: Sequence[Panel]) -> tuple[int, int]:
    ends = {int(panel.years[-1]) for panel in panels}
    if len(ends) > 1:
        raise InputError(
            f"the sexes' data end in different years, {min(ends)} and {max(ends)}. Set `years` "
            "so that they end together."
        )
    return max(int(panel.years[0]) for panel in panels), ends.pop()


def _birth_years(
    chosen: Sequence[int] | None, rules: Sequence[Rule], years: Ints, earliest: int, from_age: int
) -> Ints:
    if chosen is None:
        age = max(int(min(_USUAL_PENSION_AGE, *(rule.age for rule in rules))), from_age)
        return np.arange(max(years[0] - age, earliest), years[-1] - from_age + 1)
    latest = years[0] + _MOST_YEARS_AHEAD - from_age
    if chosen[0] < earliest or chosen[1] > latest:
        raise InputError(
            f"cohorts are followed from age {from_age}, which these data allow for those born "
            f"from {earliest} to {latest}. Change `pension.birth_years`."
        )
    return np.arange(chosen[0], chosen[1] + 1)


def _check_ages(rule: Rule, design: Design, panels: Sequence[Panel]) -> None:
    read = [rule.link.life_expectancy_at] if rule.link else []
    lowest = min(rule.age, *rule.schedule.values(), *read, np.inf)
    if lowest < design.from_age:
        raise InputError(
            f"the rule `{rule.name}` needs life tables from age {lowest:g}, but they begin at "
            f"{design.from_age}. Lower the first of `forecast.ages`, or choose another rule."
        )
    needed = max([_USUAL_PENSION_AGE, *read])
    if (open_age := min(panel.ages[-1] for panel in panels)) < needed:
        raise InputError(
            f"the rule `{rule.name}` needs an open age of at least {needed}, but it is "
            f"{open_age}+. Raise the second of `forecast.ages`, or supply older ages."
        )


def _check_link(rule: Rule, design: Design, panels: Sequence[Panel]) -> None:
    if rule.link is None:
        return
    sexes = {panel.sex for panel in panels}
    if "total" not in sexes and len(sexes) < 2:
        raise InputError(
            f"the rule `{rule.name}` follows the life expectancy of both sexes, but there are "
            f"only {sexes.pop()} data. Add the other sex, or choose a rule without a link, such "
            "as `pension: {rules: [{fixed: 67}]}`."
        )
    review = next(rule.reviews(int(design.calendar[-1])), None)
    if review is not None and (year := years_read(rule.link, review)[0]) < design.calendar[0]:
        raise InputError(
            f"the review of {review} under the rule `{rule.name}` needs the life expectancy of "
            f"{year}, but the data begin in {design.calendar[0]}. Set a later `first_review`, or "
            "extend the rule's `schedule`."
        )


def _check_schedule(rule: Rule, design: Design) -> None:
    needed = min(design.years[0], int(design.birth_years[0] + 0.5 + rule.age))
    if (start := min(rule.schedule)) > needed:
        open_years = f"{needed} to {start - 1}" if start - 1 > needed else str(needed)
        raise InputError(
            f"the schedule of the rule `{rule.name}` leaves {open_years} open. Begin it in "
            f"{needed} or earlier, or give the `age` that holds before {start}."
        )


def _check_groups(stalled: Sequence[str], panels: Sequence[Panel]) -> None:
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
