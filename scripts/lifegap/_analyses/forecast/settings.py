"""The `forecast:` section of the study file."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, model_validator

from lifegap._errors import InputError
from lifegap._models.options import ModelOptions
from lifegap._models.registry import MODELS, model_class
from lifegap._notes import Note
from lifegap._settings.common import Focus
from lifegap._settings.data_file import OfficialTable
from lifegap._settings.faults import unknown
from lifegap._settings.section import AnalysisSection, Label, Outline, Span

if TYPE_CHECKING:
    from lifegap._core.panel import Panel

MIN_YEARS = 8
BRIEF_MODELS = ["lee_carter", "lifegap", "naive"]  # the field's standard, our own, the baseline


def _registered(name: str) -> str:
    if name not in MODELS:
        raise ValueError(unknown("model", name, MODELS))
    return name


def _spelt_out(names: object) -> object:
    return list(MODELS) if names in ("all", ["all"]) else names


def _listed(given: object) -> object:
    return [] if given is None else given if isinstance(given, list | tuple) else [given]


def _rate_or_own(value: Any) -> object:
    if value is None:  # the first release's way to ask for the default
        return ModelOptions.long_term_rate
    with suppress(TypeError, ValueError):
        if value == "own" or -0.02 <= float(value) <= 0.05:
            return value
    raise ValueError(
        f"give a yearly fall from -0.02 to 0.05 (0.015 is 1.5%) or `own`, not {value!r:.60}."
    )


ModelName = Annotated[str, AfterValidator(_registered)]
ModelNames = Annotated[list[ModelName], BeforeValidator(_spelt_out)]


class ForecastSettings(AnalysisSection):
    """Forecasts of each group's life table, and their rolling backtest."""

    needs_life_tables = True
    leaves_out_shocks = True
    unasked = "where possible"

    ages: Span | None = Field(
        None,
        description="The first age and the open age. Default: from 50, or a lower one of "
        "`report_ages`, to the data's open age, or "
        "100 if that is lower. Above 90, it is lowered if no group has deaths enough.",
    )
    models: ModelNames | None = Field(
        None,
        min_length=1,
        description=f"Any of `{'`, `'.join(MODELS)}`; or `all`, for every one that applies. "
        "Default: those up to `naive` that apply; with `detail: brief`, "
        f"`{'`, `'.join(BRIEF_MODELS)}`.",
    )
    time_series: Literal["auto", "simple"] = Field(
        ModelOptions.time_series,
        description="`auto` chooses ARIMA orders for the paper's models and `product_ratio`. "
        "`simple` takes a random walk with drift, and AR(1) for deviations.",
    )
    horizon: int = Field(20, ge=1, le=100, description="Years to forecast past the data's last.")
    backtest_horizons: Span | None = Field(
        None,
        description="The shortest and the longest backtest. Default: 5 to 11 years, shortened "
        "so that two thirds of the years are fitted.",
    )
    long_term_rate: Annotated[float | Literal["own"], BeforeValidator(_rate_or_own)] = Field(
        ModelOptions.long_term_rate,
        description="The yearly fall in death rates that `lifegap` and `apci` converge to, from "
        "-0.02 to 0.05. The default, 1.5%, is a common choice among actuaries, not an estimate. "
        "With `own`, `lifegap` carries the data's drift on, and `apci` keeps 1.5%.",
    )
    reference: list[Label] = Field(
        [],
        description="Other populations of the study, whose trend `lifegap` leans on. That helps a "
        "country that follows its peers, and harms one that does not.",
    )
    official: Annotated[list[OfficialTable], BeforeValidator(_listed)] = Field(
        [],
        description="The file of an official national projection, which the groups then add up "
        "to; or a list, such as one file for each sex. See docs/projection.md.",
    )
    paths: int = Field(1000, ge=100, le=20_000, description="Simulated futures behind each bound.")
    ranks: dict[ModelName, PositiveInt | list[PositiveInt]] = Field(
        {},
        description="Ranks by model, such as `{inde_coda: 1, 3d_coda: [3, 3, 2]}`. "
        "docs/methods.md gives their order and defaults.",
    )
    max_differences: int = Field(
        ModelOptions.max_differences, ge=1, le=2, description="The largest d of an ARIMA model."
    )
    max_arma_terms: int = Field(
        ModelOptions.max_arma_terms, ge=0, le=4, description="The largest p + q of an ARIMA model."
    )
    global_factors: int | None = Field(
        None, ge=1, le=5, description="Dynam-CoDa's factors on all groups. Default: Hallin-Liška."
    )
    subset_factors: int | None = Field(
        None, ge=0, le=5, description="Its factors on some of the groups. Default: Hallin-Liška."
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.backtest_horizons and self.backtest_horizons[0] < 1:
            raise ValueError("backtest_horizons must be 1 year or more")
        for name, ranks in self.ranks.items():
            count = len(model_class(name).default_ranks)
            if not count or (isinstance(ranks, list) and len(ranks) != count):
                raise ValueError(f"{name} takes {count} ranks: correct its entry under `ranks`")
        return self

    def in_brief(self) -> Self:
        """These settings with a few models, unless they name their own."""
        return self if self.models else self.model_copy(update={"models": [*BRIEF_MODELS]})

    def for_model(self, model: str) -> Self:
        """These settings without what concerns other jobs than those that fit `model`."""
        ranks = {model: self.ranks[model]} if model in self.ranks else {}
        own = self.without("models", "backtest_horizons", *Focus.model_fields)
        return own.model_copy(update={"ranks": ranks})

    def model_options(self, seed: int) -> ModelOptions:
        # The reference populations' data travel with each panel.
        keys = {field.name for field in fields(ModelOptions)} - {"reference"}
        return ModelOptions(**self.model_dump(include=keys), seed=seed)

    def focus(self) -> Focus:
        return Focus(**{key: getattr(self, key) for key in Focus.model_fields})

    def alerts_on(self, study: Outline, panel: Panel) -> list[Note]:
        from lifegap._prepare.cautions import open_age_alerts

        return open_age_alerts(panel, self.ages)

    def models_for(self, panel: Panel) -> tuple[list[str], list[Note]]:
        from lifegap._core.closure import select_ages

        closed = select_ages(panel, self.ages)[0]
        wanted = self.models or [name for name, entry in MODELS.items() if entry.by_default]
        obstacles = {name: model_class(name).obstacle(closed) for name in MODELS if name in wanted}
        notes = [
            Note(f"{name} is left out: {why.rstrip('.')}.")
            for name, why in obstacles.items()
            if why
        ]
        return [name for name, why in obstacles.items() if not why], notes

    def check(self, study: Outline, panels: list[Panel]) -> None:
        for panel in panels:
            self.check_panel(panel)

    def check_panel(self, panel: Panel, *, with_backtest: bool = True) -> None:
        """Refuse a panel that no model suits, or that is too short for a fit or a backtest."""
        from lifegap._prepare.windows import MIN_FITTED_YEARS, check_horizon, default_horizons

        models, notes = self.models_for(panel)
        if not models:
            raise InputError(
                f"none of `forecast.models` applies. {' '.join(notes)} Choose another."
            )
        years = panel.years
        needed, purpose = MIN_YEARS, "a forecast with a backtest"
        if not with_backtest:
            needed, purpose = MIN_FITTED_YEARS, "a fit"
        if len(years) < needed:
            gaps = ", with gaps between them" if years[-1] - years[0] >= len(years) else ""
            raise InputError(
                f"too few years: {purpose} needs {needed}, and there are only {len(years)} "
                f"({', '.join(map(str, years))}{gaps}). Add years, or keep to the analysis "
                "`inequality`, for which one is enough."
            )
        if not with_backtest:
            return
        # Default horizons are dropped one by one where the years are too few; chosen ones are not.
        longest = (
            self.backtest_horizons[1] if self.backtest_horizons else default_horizons(years)[0]
        )
        check_horizon(years, longest, "forecast.backtest_horizons")
