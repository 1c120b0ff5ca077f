"""The `pension:` section of the study file."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lifegap._analyses.forecast.settings import MIN_YEARS, ModelName
from lifegap._errors import InputError
from lifegap._files import RESOURCES
from lifegap._models.registry import RECOMMENDED
from lifegap._settings.section import AnalysisSection, Label, Section, Span, Unasked
from lifegap._settings.spelling import unknown
from lifegap._settings.yaml_file import load_yaml

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._study.schema import Study

_PAPERS_MODEL = "rela_coda"
PensionAge = Annotated[float, Field(ge=50, le=100)]
Year = Annotated[int, Field(ge=1000, le=2999)]


class LinkSettings(Section):
    """A link of the pension age to national life expectancy e(x). Each review aims at the age
    `base_age + share × (x + e(x) + allowance − target − base_age)`. The age never falls."""

    target: float = Field(gt=0, le=60, description="The years with pension that the link aims at.")
    share: float = Field(
        1, gt=0, le=2, description="The share of a gain in life expectancy that raises the age."
    )
    step: float = Field(
        0.25, ge=0.001, le=10, description="A rise is a multiple of this, in years."
    )
    rounding: Literal["nearest", "down"] = Field(
        "nearest", description="To the nearest step, or `down`: only steps that are fully due."
    )
    cap: float | None = Field(
        None, gt=0, description="The largest rise at one review, in years. Default: no limit."
    )
    notice: int = Field(5, ge=0, le=50, description="The years from a review to its effect.")
    every: int = Field(1, ge=1, le=50, description="The years between reviews.")
    first_review: Year | None = Field(
        None, description="The year of the first review. Default: the year after the data end."
    )
    life_expectancy_at: int = Field(65, ge=50, le=90, description="The age x.")
    years_averaged: int = Field(
        1, ge=1, le=10, description="Over how many years life expectancy is averaged."
    )
    projected: bool = Field(
        False,
        description="Read life expectancy in the year of the rise, not the year before the review.",
    )
    allowance: float = Field(
        0, ge=-10, le=10, description="Years added for the gain expected during the notice."
    )
    base_age: PensionAge | None = Field(
        None,
        description="The age at which the target holds, if `share` is not 1. Default: the last "
        "age that the rule gives.",
    )
    sexes: Literal["mean", "weighted"] = Field(
        "mean", description="The simple mean of the sexes, or one weighted by their numbers at x."
    )


class RuleSettings(Section):
    """A pension rule: an age, then a schedule, then a link. Give one or more of them."""

    name: Label = Field(min_length=1, description="The rule's name in the tables.")
    based_on: str | None = Field(
        None, description="A shipped rule whose keys, and whose link's keys, are the defaults."
    )
    age: PensionAge | None = Field(
        None, description="The pension age until the schedule or the link first changes it."
    )
    schedule: dict[Year, PensionAge] = Field(
        {}, description="Ages by year, each in force until the next: `{2020: 66, 2028: 67}`."
    )
    link: LinkSettings | None = Field(
        None, description="What sets the age after the schedule's last year."
    )
    target: float | None = Field(
        None,
        gt=0,
        le=60,
        description="The years with pension that groups are held against. Default: the link's.",
    )
    label: str | None = Field(None, description="What the report's sentences call the rule.")
    source: str | None = Field(None, description="Where the rule is laid down.")
    as_of: Year | None = Field(None, description="The year of the latest change that it includes.")

    @model_validator(mode="after")
    def _gives_an_age(self) -> Self:
        if self.age is None and not self.schedule:
            raise ValueError(
                f"the rule `{self.name}` gives no pension age to start from: add `age`, "
                "`schedule` or `based_on`"
            )
        return self


@cache
def _shipped_rules() -> dict[str, dict[str, Any]]:
    return load_yaml(RESOURCES / "pension_rules.yaml")


def _shipped(name: object) -> dict[str, Any]:
    rules = _shipped_rules()
    if not isinstance(name, str) or name not in rules:
        raise ValueError(
            f"{unknown('pension rule', str(name), rules)} Or write your own, such as "
            "`{name: mine, age: 67}`."
        )
    return rules[name]


def _spelt_out(rule: object) -> object:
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
    base = _shipped(rule["based_on"])
    merged = base | {"label": None, "source": None, "as_of": None} | rule
    if isinstance(rule.get("link"), dict):
        merged["link"] = base.get("link", {}) | rule["link"]
    return merged


class PensionSettings(AnalysisSection):
    """Pension ages, and each group's years with pension."""

    rules: list[Annotated[RuleSettings, BeforeValidator(_spelt_out)]] = Field(
        ["denmark"],
        min_length=1,
        validate_default=True,
        description="`denmark`, `netherlands`, `fixed` (65), `{fixed: 67}`, or rules of your own. "
        "The findings lead with the first.",
    )
    models: list[ModelName] | None = Field(
        None,
        min_length=1,
        description="Any of the forecasting models. Default: `lifegap` and `rela_coda`, as far as "
        "they apply.",
    )
    horizon: int | None = Field(
        None, ge=1, le=100, description="How many years to look ahead. Default: the forecast's."
    )
    birth_years: Span | None = Field(
        None,
        description="The first and the last cohort. Default: from those who are 65 in the last "
        "year of the data to those who are 50 at the horizon.",
    )
    interest: float = Field(
        0.02, ge=-0.02, le=0.2, description="The yearly interest rate of annuities: 0.02 is 2%."
    )
    stalled_groups: list[Label] | None = Field(
        None,
        description="The groups whose mortality stops improving in the what-if scenario; `[]` "
        "leaves it out. Default: all but the longest-lived.",
    )
    sex_correlation: float | None = Field(
        None,
        ge=0,
        le=1,
        description="How closely the futures of women and men move together. Default: the "
        "correlation of their yearly changes in life expectancy.",
    )
    export_life_tables: bool = Field(
        False, description="Also write every cohort's life table, as `cohort_life_tables`."
    )

    @field_validator("rules")
    @classmethod
    def _names_tell_rules_apart(cls, rules: list[RuleSettings]) -> list[RuleSettings]:
        names = [rule.name for rule in rules]
        for rule in rules:
            if names.count(rule.name) > 1:
                raise ValueError(f"two rules are named `{rule.name}`: rename or remove one")
            in_law = _shipped_rules().get(rule.name, {}).get("as_of")
            if in_law and rule != RuleSettings(name=rule.name, **_shipped(rule.name)):
                raise ValueError(
                    f"`{rule.name}` is the name of a rule in law: give yours another name, and "
                    f"`based_on: {rule.name}`"
                )
        return rules

    def chosen_models(self) -> list[str]:
        return list(dict.fromkeys(self.models or [RECOMMENDED, _PAPERS_MODEL]))

    def unasked(self, study: Study) -> Unasked:
        return "where possible"

    def check(self, study: Study, panels: list[Panel]) -> None:
        from lifegap._analyses.pension.design import choose_design, model_obstacle
        from lifegap._core.closure import select_ages

        if (years := min(len(panel.years) for panel in panels)) < MIN_YEARS:
            raise InputError(
                f"too few years: a forecast needs {MIN_YEARS}, and there are {years}. Add years."
            )
        panels = [select_ages(panel, study.forecast.ages)[0] for panel in panels]
        choose_design(panels, self, self.horizon or study.forecast.horizon)
        obstacles = [model_obstacle(name, panels) for name in self.chosen_models()]
        if all(obstacles):
            reasons = " ".join(map(str, obstacles))
            raise InputError(f"none of `pension.models` applies. {reasons} Choose another.")
