"""The `reforms:` section of the study file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from lifegap._analyses.pension.rule_settings import (
    RuleSettings,
    Year,
    Years,
    shipped_rules,
    spelt_out,
)
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._settings.faults import unknown
from lifegap._settings.section import AnalysisSection, Label, Outline, Section

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._notes import Note

AGE_KEYS = {"age", "births", "schedule", "female", "male"}
# The plain keys of the standard options. What they take from the data is added later.
STANDARD: dict[str, dict[str, Any]] = {
    "freeze": {"label": "a freeze of the pension age"},
    "year_later": {"label": "a year later for all", "shift": 1},
    "early_access": {"balance": "age"},
    "graded": {"label": "ages graded by length of life", "balance": "age"},
}


class GroupTerms(Section):
    """What an option gives one group, on top of what it gives everybody."""

    shift: Years = Field(0, description="Years added to its pension age: `-3`, or `-6m`.")
    benefit: float = Field(1, ge=0, description="Its yearly pension, where 1 is the law's.")
    take_up: float = Field(1, description="The share of the group to whom these two apply.")

    @field_validator("take_up")
    @classmethod
    def _is_a_share(cls, share: float) -> float:
        if not 0 <= share <= 1:
            raise ValueError(f"give a share from 0 to 1, such as 0.5 for half, not {share:g}")
        return share


class Option(RuleSettings):
    """A reform: any pension rule, and the keys below. Without ages of its own, it has the law's."""

    standard: Literal["freeze", "year_later", "early_access", "graded"] | None = Field(
        None,
        description="A standard option to start from: `freeze`, `year_later`, "
        "`early_access` or `graded`.",
    )
    shift: Years = Field(0, description="Years added to the rule's pension age: `1`, or `-6m`.")
    benefit: float = Field(1, ge=0, description="Everybody's yearly pension; 1 is the law's.")
    groups: dict[Label, GroupTerms] = Field(
        {}, description="Terms by the data's label: `{1: {shift: -3, take_up: 0.5}}`."
    )
    from_birth_year: Year | None = Field(
        None,
        description="The first birth year that `standard`, `shift`, `benefit` and `groups` touch. "
        "Default: all.",
    )
    balance: Literal["age", "benefit"] | None = Field(
        None,
        description="Move the `age` or the `benefit` for everybody, until each birth year costs "
        "what it does under the law.",
    )

    @property
    def has_ages(self) -> bool:
        return any(getattr(self, key) for key in AGE_KEYS)

    def rule_under(self, law: RuleSettings) -> RuleSettings:
        """What gives its ages before any shift: its own rule, the law, or that with its link."""
        if self.has_ages:
            return self
        if "link" not in self.model_fields_set:
            return law
        keys = law.model_dump(include=AGE_KEYS)
        return RuleSettings.model_validate(keys | {"name": self.name, "link": self.link})

    @field_validator("groups", mode="before")
    @classmethod
    def _labels_are_text(cls, groups: object) -> object:
        """Otherwise a message would take the group 1 for a place in a list."""
        return (
            {str(key): own for key, own in groups.items()} if isinstance(groups, dict) else groups
        )

    @model_validator(mode="after")
    def _gives_everyone_an_age(self) -> Self:
        return self.checked_ages() if self.has_ages else self

    @model_serializer(mode="wrap")
    def _keeps_an_absent_link_absent(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """`link: null` drops the law's link, so a job must not get it where none was written."""
        keys: dict[str, Any] = dump(self)
        if "link" not in self.model_fields_set:
            keys.pop("link", None)
        return keys


def _with_all_keys(option: object) -> object:
    if isinstance(option, str) and option not in shipped_rules():
        if option not in STANDARD:
            raise ValueError(unknown("option", option, [*STANDARD, *shipped_rules()]))
        option = {"standard": option}
    if isinstance(option, dict) and (name := str(option.get("standard"))) in STANDARD:
        option = {"name": name} | STANDARD[name] | option
    return spelt_out(option)


def standard_options() -> list[Option]:
    return [Option.model_validate(_with_all_keys(name)) for name in STANDARD]


class ReformsSettings(AnalysisSection):
    """Reforms, held against the first of `pension.rules`, with that section's other keys."""

    leaves_out_shocks = True

    options: list[Annotated[Option, BeforeValidator(_with_all_keys)]] = Field(
        [],
        description="The reforms to compare. Default: `freeze`, `year_later`, `early_access` and "
        "`graded`, as far as the data allow them.",
    )

    @field_validator("options")
    @classmethod
    def _can_be_told_apart(cls, options: list[Option]) -> list[Option]:
        names = [option.name for option in options]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two options are named `{twice[0]}`: rename or remove one")
        return options

    def alerts_on(self, study: Outline, panel: Panel) -> list[Note]:
        return _pension_of(study).alerts_on(study, panel)

    def check(self, study: Outline, panels: list[Panel]) -> None:
        from lifegap._analyses.reforms.options import choose_options
        from lifegap._core.closure import select_ages

        pension = _pension_of(study)
        pension.check(study, panels)
        closed = [select_ages(panel, study.forecast_ages)[0] for panel in panels]
        choose_options(closed, self, pension, pension.horizon or study.forecast_horizon)


def _pension_of(study: Outline) -> PensionSettings:
    return PensionSettings.model_validate(study.pension or {})
