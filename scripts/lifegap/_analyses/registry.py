"""Every analysis by name. Each is a folder here, a file in rules/, and one line below."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Literal, NamedTuple

from lifegap._tables.declare import Table
from lifegap._tables.general import GENERAL_TABLES

Role = Literal["settings", "run", "outputs", "figures", "report"]


class Analysis(NamedTuple):
    chosen_by: str | None  # the name under `analyses` that runs it; None if every study does
    sections: tuple[str, ...]  # the sections of the study file that its `run` takes
    report_place: int
    reads_registers: bool = False  # if so, `run` takes the register entries in place of panels
    adds_to: str | None = None  # `run` then also takes the populations on which that analysis runs


# Modules are named, not imported, so that editing one analysis reruns no job of another.
ANALYSES = {
    "observed": Analysis(None, (), report_place=20),
    "inequality": Analysis("inequality", ("inequality",), report_place=25),
    "health": Analysis(
        "health",
        ("health", "inequality", "pension", "forecast"),
        report_place=27,
        adds_to="pension",
    ),
    "forecast": Analysis("forecast", ("forecast",), report_place=30),
    "backtest": Analysis("forecast", ("forecast",), report_place=40),
    "pension": Analysis("pension", ("pension", "forecast"), report_place=10),
    "reforms": Analysis("reforms", ("reforms", "pension", "forecast"), report_place=15),
    "scheme": Analysis("scheme", ("scheme", "pension", "forecast", "inequality"), report_place=5),
    "affluence": Analysis("affluence", ("affluence",), report_place=50, reads_registers=True),
    "gravity": Analysis("gravity", ("gravity",), report_place=60),
    "indicators": Analysis("indicators", ("indicators",), report_place=70),
    "delay": Analysis("delay", ("delay",), report_place=80),
}
CHOICES = [name for name, analysis in ANALYSES.items() if analysis.chosen_by == name]


def module_name(analysis: str, role: Role) -> str:
    return f"lifegap._analyses.{analysis}.{role}"


def module(analysis: str, role: Role) -> ModuleType:
    return import_module(module_name(analysis, role))


def settings_type(section: str) -> Any:
    """The class of a section of the study file: `GravitySettings` for `gravity`."""
    return getattr(module(section, "settings"), f"{section.title().replace('_', '')}Settings")


def tables_of(analysis: str) -> tuple[Table, ...]:
    tables: tuple[Table, ...] = module(analysis, "outputs").TABLES
    return tables


def figures_of(analysis: str, detail: str) -> tuple[str, ...] | None:
    """The names of the figures that a study of this `detail` draws; None stands for all."""
    outputs = module(analysis, "outputs")
    return getattr(outputs, "BRIEF_FIGURES", None) if detail == "brief" else None


@cache
def declared_tables() -> dict[str, Table]:
    """Every table that lifegap can write, by name."""
    own = [table for analysis in ANALYSES for table in tables_of(analysis)]
    return {table.name: table for table in (*own, *GENERAL_TABLES)}
