"""The `pension:` section of the study file."""

from __future__ import annotations

from math import log1p
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from lifegap._analyses.forecast.settings import MIN_YEARS, ModelName
from lifegap._analyses.pension.rule_settings import RuleSettings, spelt_out
from lifegap._errors import InputError
from lifegap._models.registry import RECOMMENDED
from lifegap._settings.section import AnalysisSection, Label, Outline, Span

if TYPE_CHECKING:
    from lifegap._core.panel import Panel
    from lifegap._notes import Note

_PAPERS_MODEL = "rela_coda"
_PAYMENTS_A_YEAR = {"monthly": 12, "quarterly": 4, "yearly": 1}
_LOWEST_NET_INTEREST = -0.05
# A study's own rule may take the name of any other shipped rule, and then stands in its place.
_RESERVED_NAMES = ("denmark", "netherlands")
LongTermRate = Annotated[float, Field(ge=-0.02, le=0.05)]


def _unasked_rule() -> RuleSettings:
    return RuleSettings.model_validate(spelt_out("denmark")).model_copy(update={"by_default": True})


class PensionSettings(AnalysisSection):
    """Pension ages, and each group's years with pension."""

    leaves_out_shocks = True
    unasked = "where possible"

    rules: list[Annotated[RuleSettings, BeforeValidator(spelt_out)]] = Field(
        default_factory=lambda: [_unasked_rule()],
        min_length=1,
        description="Countries such as `uk` and `denmark` (docs/pension.md lists all sixteen), "
        "`fixed` (65), `{fixed: 67}`, or rules of your own. The findings lead with the first. "
        "Default: `denmark`, as a what-if.",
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
    indexation: float = Field(
        0, ge=-0.05, le=0.2, description="The yearly rise of a pension once it is paid."
    )
    payments: Literal["continuous", "monthly", "quarterly", "yearly"] = Field(
        "continuous", description="How annuities are paid: also `monthly`, `quarterly` or `yearly`."
    )
    in_advance: bool = Field(
        True, description="Whether such payments come at the start of their period, or at its end."
    )
    long_term_rates: list[LongTermRate] = Field(
        [0.005, 0.025],
        max_length=5,
        description="A low and a high yearly improvement in the long term, with which `lifegap` "
        "and `apci` are run again to show what the assumption does; `[]` leaves that out.",
    )
    stalled_groups: list[Label] | None = Field(
        None,
        description="The groups whose mortality stops improving in the what-if scenario; `[]` "
        "leaves it out. Default: all but the gap's `top`.",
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
            if rule.name in _RESERVED_NAMES and not (rule.source and rule.as_of):
                raise ValueError(
                    f"`{rule.name}` is the name of a rule in law: give yours another name, and "
                    f"`based_on: {rule.name}`"
                )
        return rules

    @model_validator(mode="after")
    def _annuities_stay_finite(self) -> Self:
        if (1 + self.interest) / (1 + self.indexation) - 1 < _LOWEST_NET_INTEREST:
            raise ValueError(
                f"`indexation` may outrun `interest` by {-_LOWEST_NET_INTEREST:.0%} a year at "
                "most. Give both in real terms, or both in nominal ones"
            )
        return self

    @property
    def annuity_terms(self) -> tuple[float, int | None, bool]:
        """The force of discount net of indexation, the payments a year, and `in_advance`."""
        discount = log1p(self.interest) - log1p(self.indexation)
        return discount, _PAYMENTS_A_YEAR.get(self.payments), self.in_advance

    def chosen_models(self) -> list[str]:
        return list(dict.fromkeys(self.models or [RECOMMENDED, _PAPERS_MODEL]))

    def models_for(self, panel: Panel) -> tuple[list[str], list[Note]]:
        return self.chosen_models(), []

    def alerts_on(self, study: Outline, panel: Panel) -> list[Note]:
        from lifegap._prepare.cautions import open_age_alerts

        return open_age_alerts(panel, study.forecast_ages)

    def check(self, study: Outline, panels: list[Panel]) -> None:
        from lifegap._analyses.pension.design import choose_design, model_obstacle
        from lifegap._core.closure import select_ages
        from lifegap._prepare.windows import MIN_FITTED_YEARS

        needed = MIN_FITTED_YEARS if study.insists else MIN_YEARS
        if (years := min(len(panel.years) for panel in panels)) < needed:
            raise InputError(
                f"too few years: a forecast needs {needed}, and there are {years}. Add years."
            )
        closed = [select_ages(panel, study.forecast_ages)[0] for panel in panels]
        if (end := closed[0].partial_end) and not study.insists:
            raise InputError(
                f"the data end before age {end}, so years of pension would be extrapolated. Supply "
                "older ages, or ask for it with `pension: {}`."
            )
        choose_design(closed, self, self.horizon or study.forecast_horizon)
        obstacles = [model_obstacle(name, closed) for name in self.chosen_models()]
        if all(obstacles):
            reasons = " ".join(map(str, obstacles))
            raise InputError(f"none of `pension.models` applies. {reasons} Choose another.")
