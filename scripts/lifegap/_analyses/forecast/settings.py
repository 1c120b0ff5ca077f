"""The `forecast:` section of the study file."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PositiveInt, model_validator

from lifegap._models.options import ModelOptions
from lifegap._models.registry import MODELS, model_class
from lifegap._notes import Note
from lifegap._settings.section import AnalysisSection, Span
from lifegap._settings.spelling import unknown

if TYPE_CHECKING:
    from lifegap._core.panel import Panel

MIN_YEARS = 8


def _registered(name: str) -> str:
    if name not in MODELS:
        raise ValueError(unknown("model", name, MODELS))
    return name


ModelName = Annotated[str, AfterValidator(_registered)]


class ForecastSettings(AnalysisSection):
    """Forecasts of each group's life table, and their rolling backtest."""

    ages: Span | None = Field(
        None,
        description="The first age and the open age. Default: from 50 to the data's open age, or "
        "100 if that is lower. The open age is lowered where exposure runs out.",
    )
    models: list[ModelName] | None = Field(
        None,
        min_length=1,
        description=f"Any of `{'`, `'.join(MODELS)}`. Default: all up to `naive` that apply.",
    )
    time_series: Literal["auto", "simple"] = Field(
        "auto",
        description="`auto` chooses ARIMA orders for the paper's models. `simple` takes a random "
        "walk with drift, and AR(1) for deviations.",
    )
    horizon: int = Field(20, ge=1, le=100, description="Years to forecast past the data's last.")
    backtest_horizons: Span | None = Field(
        None,
        description="The shortest and the longest backtest. Default: 5 to 11 years, shortened "
        "so that two thirds of the years are fitted.",
    )
    paths: int = Field(1000, ge=100, le=20_000, description="Simulated futures behind each bound.")
    ranks: dict[ModelName, PositiveInt | list[PositiveInt]] = Field(
        {},
        description="Ranks by model, such as `{inde_coda: 1, 3d_coda: [3, 3, 2]}`. "
        "docs/methods.md gives their order and defaults.",
    )
    max_differences: int = Field(1, ge=1, le=2, description="The largest d of an ARIMA model.")
    max_arma_terms: int = Field(2, ge=0, le=4, description="The largest p + q of an ARIMA model.")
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

    def model_options(self, model: str, seed: int) -> dict[str, Any]:
        """The arguments of `ModelOptions`, without what concerns other models alone."""
        keys = {field.name for field in fields(ModelOptions)} - {"ranks"}
        if model != "dynam_coda":
            keys -= {"global_factors", "subset_factors"}
        ranks = {model: self.ranks[model]} if model in self.ranks else {}
        return self.model_dump(include=keys) | {"ranks": ranks, "seed": seed}

    def applicable_models(self, panel: Panel) -> tuple[list[str], list[Note]]:
        """The models that suit a panel, and a note on each of the others."""
        from lifegap._core.closure import select_ages

        panel = select_ages(panel, self.ages)[0]
        wanted = self.models or [name for name, entry in MODELS.items() if entry.by_default]
        obstacles = {name: model_class(name).obstacle(panel) for name in MODELS if name in wanted}
        notes = [
            Note(f"{name} is left out: {why.rstrip('.')}.")
            for name, why in obstacles.items()
            if why
        ]
        return [name for name, why in obstacles.items() if not why], notes

    def obstacle(self, panels: list[Panel]) -> str | None:
        for panel in panels:
            models, notes = self.applicable_models(panel)
            if not models:
                return f"none of `forecast.models` applies. {' '.join(notes)} Choose another."
            if lack := self._lack_of_years(panel):
                return lack
        return None

    def _lack_of_years(self, panel: Panel) -> str | None:
        from lifegap._analyses.backtest.windows import MIN_FITTED_YEARS, default_horizons

        years = panel.years
        if len(years) < MIN_YEARS:
            gaps = ", with gaps between them" if years[-1] - years[0] >= len(years) else ""
            return (
                f"too few years: a forecast with a backtest needs {MIN_YEARS}, and there are only "
                f"{len(years)} ({', '.join(map(str, years))}{gaps}). Add years, or set "
                "`analyses: []` for observed life expectancy alone."
            )
        longest = int(years[-1] - years[MIN_FITTED_YEARS - 1])
        shortest, wanted = self.backtest_horizons or default_horizons(years)
        if (wanted if self.backtest_horizons else shortest) > longest:
            return (
                f"too few years: a backtest of {wanted} years leaves fewer than {MIN_FITTED_YEARS} "
                f"to fit. Set `forecast.backtest_horizons` to at most {longest}."
            )
        return None
