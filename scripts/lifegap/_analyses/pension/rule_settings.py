"""The keys of a pension rule, for the shipped rules and for a study's own."""

import re
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lifegap._files import RESOURCES
from lifegap._readers.limits import LABEL_SIGNS
from lifegap._settings.faults import unknown
from lifegap._settings.section import Label, Section, Span
from lifegap._settings.yaml_file import load_yaml

LOWEST_AGE, HIGHEST_AGE = 50, 100
_YEARS_AND_MONTHS = re.compile(r"([+-]?)(?:(\d{1,3}) ?y)? ?(?:(\d{1,3}) ?m)?")
_DAY = re.compile(r"(\d{4})(?:-(\d\d?))?(?:-(\d\d?))?")
# The keys of a link that say where it stands, and those that each formula can take.
_ANCHORS = ("target", "retired_share", "base_expectancy", "base_years")
_ANCHORS_OF = {
    "level": ("target", "base_expectancy", "base_years"),
    "share_of_life": ("retired_share", "base_expectancy", "base_years"),
    "changes": (),
}


def _in_years(value: object) -> object:
    """A number of years, from text such as `66y2m` or `3m`."""
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return float(value)
    found = _YEARS_AND_MONTHS.fullmatch(value.strip())
    if not found or not any(found.groups()[1:]):
        raise ValueError(f"write years as 66.5, or with months as 66y6m, not `{value}`")
    return (-1 if found[1] == "-" else 1) * (int(found[2] or 0) + int(found[3] or 0) / 12)


def _as_day(value: object) -> str:
    """A day as `1960-04-06`. A year or a month stands for its first day."""
    if found := _DAY.fullmatch(str(value)):
        with suppress(ValueError):
            return date(*(int(part or 1) for part in found.groups())).isoformat()
    raise ValueError(f"`{value}` is no date: write 1960, 1960-04 or 1960-04-06")


def _age_or_day(value: object) -> float | str:
    if isinstance(value, str | date) and "-" in str(value):
        return _as_day(value)
    age = _in_years(value)
    if not isinstance(age, int | float) or not LOWEST_AGE <= age <= HIGHEST_AGE:
        raise ValueError(
            f"give an age from {LOWEST_AGE} to {HIGHEST_AGE}, or the day on which the pension "
            f"begins, not `{value}`"
        )
    return float(age)


Years = Annotated[float, BeforeValidator(_in_years)]
PensionAge = Annotated[Years, Field(ge=LOWEST_AGE, le=HIGHEST_AGE)]
Year = Annotated[int, Field(ge=1000, le=2999)]
Day = Annotated[str, BeforeValidator(_as_day)]
AgeOrDay = Annotated[float | str, BeforeValidator(_age_or_day)]


class LinkSettings(Section):
    """A link of the pension age to national life expectancy e(x). docs/pension.md has formulas."""

    formula: Literal["level", "changes", "share_of_life"] = Field(
        "level",
        description="The age follows the `level` of e(x), adds up its `changes` between reviews, "
        "or keeps retirement at a `share_of_life` as an adult.",
    )
    target: float | None = Field(
        None, gt=0, le=60, description="The years with pension aimed at: x + e(x) − pension age."
    )
    base_age: PensionAge | None = Field(
        None,
        description="The pension age at which the target or the base holds. Default: the last age "
        "that the rule gives.",
    )
    base_expectancy: float | None = Field(
        None, gt=0, le=60, description="In place of `target`: the life expectancy of the base."
    )
    base_years: Span | None = Field(
        None, description="Or the first and last year from which the data give that of the base."
    )
    retired_share: float | None = Field(
        None, gt=0, lt=1, description="For `share_of_life`, in place of a base: the share to keep."
    )
    adult_from: int = Field(20, ge=0, le=40, description="The age at which adult life begins.")
    share: float = Field(
        1, gt=0, le=2, description="The share of a gain in life expectancy that raises the age."
    )
    step: Years = Field(
        0.25, ge=0.001, le=10, description="A change is a multiple of this: years, or `1m`."
    )
    rounding: Literal["nearest", "down"] = Field(
        "nearest", description="To the nearest step, or `down`: only steps that are fully due."
    )
    cap: Years | None = Field(
        None, gt=0, description="The largest rise at one review. Default: no limit."
    )
    can_fall: bool = Field(False, description="Whether a review can lower the age.")
    fall_cap: Years | None = Field(
        None, gt=0, description="The largest fall at one review. Default: no limit."
    )
    carry_forward: bool = Field(
        True,
        description="Whether a rise or fall that is held back counts at later reviews. Only "
        "`changes` can forget it.",
    )
    notice: int = Field(5, ge=0, le=50, description="The years from a review to its effect.")
    every: int = Field(1, ge=1, le=50, description="The years between reviews.")
    first_review: Year | None = Field(
        None, description="The year of the first review. Default: the year after the data end."
    )
    set_at_age: int | None = Field(
        None,
        ge=0,
        le=HIGHEST_AGE,
        description="A review sets the pension age of those who turn this age in the year of its "
        "effect. Default: it sets the age in force in that year.",
    )
    life_expectancy_at: int = Field(65, ge=50, le=90, description="The age x.")
    basis: Literal["period", "cohort"] = Field(
        "period",
        description="e(x) by the death rates of one year, or that of the `cohort` which reaches x "
        "in that year, as its rates go on changing.",
    )
    years_averaged: int = Field(
        1, ge=1, le=10, description="Over how many years life expectancy is averaged."
    )
    lag: int = Field(1, ge=0, le=20, description="The years from the last of these to the review.")
    projected: bool = Field(
        False, description="Read life expectancy up to the year of the effect, with no lag."
    )
    allowance: float = Field(
        0, ge=-10, le=10, description="Years added for the gain expected during the notice."
    )
    sexes: Literal["mean", "weighted"] = Field(
        "mean", description="The simple mean of the sexes, or one weighted by their numbers at x."
    )

    @field_validator("share", "cap", mode="before")
    @classmethod
    def _moves_the_age(cls, value: object) -> object:
        if _in_years(value) == 0:
            raise ValueError("at 0 the link never raises the age. To freeze it, write `link: null`")
        return value

    @model_validator(mode="after")
    def _keys_suit_the_formula(self) -> Self:
        allowed = _ANCHORS_OF[self.formula]
        given = [key for key in _ANCHORS if getattr(self, key) is not None]
        if unsuited := [key for key in given if key not in allowed]:
            raise ValueError(f"the formula `{self.formula}` has no use for `{unsuited[0]}`")
        if allowed and len(given) != 1:
            raise ValueError(f"a link needs exactly one of `{'`, `'.join(allowed)}`")
        if self.formula == "share_of_life" and self.share != 1:
            raise ValueError("the formula `share_of_life` takes `retired_share`, not `share`")
        if self.formula != "changes" and not self.carry_forward:
            raise ValueError("only `formula: changes` can do without `carry_forward`")
        if self.fall_cap and not self.can_fall:
            raise ValueError("`fall_cap` needs `can_fall: true`")
        return self


class AgeSettings(Section):
    """The ages that a rule gives without its link."""

    age: PensionAge | None = Field(
        None, description="The pension age until something changes it: `66.5`, or `66y6m`."
    )
    births: dict[Day, AgeOrDay] = Field(
        {},
        description="Ages by date of birth, each for those born until the next: `{1960: 66y2m, "
        "1961-03-06: 67}`. A date in place of an age is the day on which their pension begins.",
    )
    schedule: dict[Year, PensionAge] = Field(
        {},
        description="Ages by year, each in force until the next: `{2020: 66, 2028: 67}`. From its "
        "first year on, it takes over from `births`.",
    )


class RuleSettings(AgeSettings):
    """A pension rule: an age, then ages by birth, then by year, then a link. Give one or more."""

    name: Label = Field(
        min_length=1, max_length=LABEL_SIGNS, description="The rule's name in the tables."
    )
    based_on: str | None = Field(
        None, description="A shipped rule whose keys, and whose link's keys, are the defaults."
    )
    female: AgeSettings | None = Field(
        None,
        description="Women's own `age`, `births` and `schedule`. The rule's entries after the last "
        "of theirs hold for them too.",
    )
    male: AgeSettings | None = Field(None, description="Men's own, likewise.")
    link: LinkSettings | None = Field(
        None, description="What sets the age after the last one that is given."
    )
    target: float | None = Field(
        None,
        gt=0,
        le=60,
        description="The years with pension that groups are held against. Default: the link's.",
    )
    yardstick: bool = Field(
        False, description="Whether the link's `target` is only a yardstick, and no aim of the law."
    )
    label: str | None = Field(None, description="What the report's sentences call the rule.")
    source: str | None = Field(None, description="Where the rule is laid down.")
    as_of: Year | None = Field(None, description="The year of the law that it follows.")
    scope: str | None = Field(None, description="A sentence on which pension or people it covers.")
    unconfirmed: list[str] = Field(
        [], description="What could not be confirmed. The report repeats each item."
    )
    by_default: bool = Field(
        False, description="Marks the rule of a study that names none; findings call it a what-if."
    )

    @property
    def by_sex(self) -> bool:
        return bool(self.female or self.male)

    @property
    def aim(self) -> float | None:
        """The years that the rule itself aims at for the nation, if it names any."""
        return self.link.target if self.link and not self.yardstick else None

    @property
    def held_against(self) -> float | None:
        """The years that each group's life expectancy at the pension age is compared with."""
        return self.target or (self.link.target if self.link else None)

    def ages_of(self, sex: str) -> AgeSettings:
        """One sex's own ages, followed by those that the sexes share, in order of time."""
        own = {"female": self.female, "male": self.male}.get(sex) or AgeSettings.model_validate({})
        return AgeSettings(
            age=own.age or self.age,
            births=_continued(own.births, self.births),
            schedule=_continued(own.schedule, self.schedule),
        )

    @model_validator(mode="after")
    def _gives_everyone_an_age(self) -> Self:
        return self.checked_ages()

    def checked_ages(self) -> Self:
        for sex in ("female", "male"):
            ages = self.ages_of(sex)
            if ages.age is None and not ages.births and not ages.schedule:
                whom = f" for the sex `{sex}`" if self.by_sex else ""
                raise ValueError(
                    f"the rule `{self.name}` gives no pension age to start from{whom}: add `age`, "
                    "`births`, `schedule` or `based_on`"
                )
            if ages.schedule and self.link and self.link.set_at_age is not None:
                raise ValueError(
                    f"the link of the rule `{self.name}` goes by year of birth (`set_at_age`), so "
                    "give the ages before it as `births`, not as a `schedule`"
                )
            _check_days(ages.births)
        return self


def _continued(own: dict[Any, Any], shared: dict[Any, Any]) -> dict[Any, Any]:
    later = {key: age for key, age in shared.items() if not own or key > max(own)}
    return dict(sorted((own | later).items()))


def _check_days(births: dict[str, float | str]) -> None:
    """Refuse a day in place of an age, if it gives someone of its band an impossible age."""
    starts = list(births)
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        if not isinstance(day := births[start], str):
            continue
        if end is None:
            raise ValueError("the last entry of `births` holds for ever: give an age, not a day")
        for born in (start, end):
            age = (date.fromisoformat(day) - date.fromisoformat(born)).days / 365.25
            if not LOWEST_AGE <= age <= HIGHEST_AGE:
                raise ValueError(
                    f"those born from {start} until {end} would get their pension on {day}, at "
                    f"{age:.0f}: give a day on which they are {LOWEST_AGE} to {HIGHEST_AGE}"
                )


@cache
def shipped_rules() -> dict[str, dict[str, Any]]:
    """The entries of resources/pension_rules.yaml: a rule's keys, and its `places`."""
    return load_yaml(RESOURCES / "pension_rules.yaml")


def _shipped(name: object) -> dict[str, Any]:
    rules = shipped_rules()
    if not isinstance(name, str) or name not in rules:
        message = unknown("pension rule", str(name), rules)
        for rule, keys in rules.items():
            if str(name).casefold() in map(str.casefold, keys.get("places", [])):
                message = f"unknown pension rule `{name}`. Did you mean `{rule}`?"
        if (known := ", ".join(rules)) not in message:
            message += f" The known rules are: {known}."
        raise ValueError(f"{message} Or write your own, such as `{{name: mine, age: 67}}`.")
    return {key: value for key, value in rules[name].items() if key != "places"}


def spelt_out(rule: object) -> object:
    """A rule with all its keys, from a shipped name, `{fixed: 67}` or `based_on`."""
    if isinstance(rule, str | int | float):
        return {"name": rule, **_shipped(rule)}
    if not isinstance(rule, dict):
        return rule
    if "fixed" in rule:
        rule = dict(rule)
        age = rule.pop("fixed")
        return {"name": f"fixed_{age}", "label": f"a fixed age of {age}", "age": age} | rule
    if rule.get("based_on") is None:
        return rule
    return _amended(_shipped(rule["based_on"]), rule)


def _amended(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A shipped rule with a study's keys in place of its own, and without its claim to be law."""
    whose = [own, own.get("female"), own.get("male")]
    gives_age = any(isinstance(one, dict) and one.get("age") for one in whose)
    if gives_age and all(base.get(key) for key in ("age", "births", "schedule")):
        # Such a rule's `births` only lead up to its schedule, and would hide the study's age.
        base = base | {"age": list(base["births"].values())[-1], "births": {}}
    merged = base | {"label": None, "source": None, "as_of": None} | own
    if isinstance(births := own.get("births"), dict) and births:
        first = min(map(_as_day, births))
        earlier = {day: age for day, age in base.get("births", {}).items() if _as_day(day) < first}
        merged |= {"births": earlier | births, "schedule": own.get("schedule", {})}
    if isinstance(link := own.get("link"), dict):
        inherited = base.get("link", {})
        if any(link.get(key) for key in _ANCHORS) or link.get("formula") == "changes":
            inherited = {key: value for key, value in inherited.items() if key not in _ANCHORS}
            merged["yardstick"] = own.get("yardstick", False)
        if link.get("can_fall") is False:
            inherited = inherited | {"fall_cap": None}
        merged["link"] = inherited | link
    return merged
