"""The small charts of the opening. The page draws them itself, so that they fit any screen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifegap._figures.palette import HIGHEST, LOWEST
from lifegap._tables.estimate import Estimate
from lifegap._words import group_title, is_code, number, people, signed

_MOST_BARS = 12
_MOST_TICKS = 5
_LEFT, _RIGHT, _TOP, _BOTTOM = 32, 304, 8, 130  # of the plot, in a drawing of 320 by 150
_ENDS = ("lower 95% bound", "upper 95% bound")

Panels = dict[str, dict[str, Estimate]]


class Bar(NamedTuple):
    """One value as it is drawn. Each stretch is a start and a width, in percent of the axis."""

    text: str
    bar: tuple[float, float]
    bounds: tuple[float, float] | None
    shortfall: tuple[float, float] | None
    zero: tuple[float, float] | None  # where bars go both ways


@dataclass(frozen=True, eq=False)
class Bars:
    """A row for each label and a column for each panel, such as the groups of each sex."""

    title: str
    panels: Mapping[str, Mapping[str, Estimate]]
    digits: int = 1
    suffix: str = ""
    as_dots: bool = False  # on an axis that need not start at zero
    shortfall: bool = False  # whether to shade what each value lacks of its panel's highest

    @property
    def all_labels(self) -> list[str]:
        return list(dict.fromkeys(label for panel in self.panels.values() for label in panel))

    @property
    def labels(self) -> list[str]:
        """An even choice among too many, which keeps each panel's lowest and highest."""
        labels = self.all_labels
        if len(labels) <= _MOST_BARS:
            return labels
        ends = {end(own, key=own.__getitem__) for own in self.panels.values() for end in (min, max)}
        places = np.linspace(0, len(labels) - 1, _MOST_BARS - 2).round()
        return [one for place, one in enumerate(labels) if place in places or one in ends]

    @property
    def has_bounds(self) -> bool:
        return any(one.has_bounds for panel in self.panels.values() for one in panel.values())

    def numbers(self) -> pd.DataFrame:
        """Every value, also those that are not drawn, with the chart's rows and columns."""
        parts = {
            name: pd.DataFrame(list(panel.values()), list(panel), Estimate._fields, float)
            for name, panel in self.panels.items()
        }
        return _side_by_side(parts, "Name")

    def rows(self) -> Iterator[tuple[str, list[Bar | None]]]:
        values = np.array([one for panel in self.panels.values() for one in panel.values()])
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        is_signed = values[:, 0].min().round(self.digits) < 0
        if self.as_dots:
            margin = 0.06 * (high - low) or 1
            low, high = low - margin, high + margin
        else:
            low, high = min(low, 0), max(high, 0)

        def stretch(*ends: float) -> tuple[float, float]:
            start, end = sorted(100 * (one - low) / (high - low or 1) for one in ends)
            return round(start, 1), round(end - start, 1)

        def bar(one: Estimate, highest: float) -> Bar:
            return Bar(
                (signed if is_signed else number)(one.value, self.digits) + self.suffix,
                stretch(one.value if self.as_dots else 0, one.value),
                stretch(one.lower, one.upper) if one.has_bounds else None,
                stretch(one.value, highest) if self.shortfall else None,
                stretch(0, 0) if low < 0 else None,
            )

        for label in self.labels:
            panels = self.panels.values()
            yield (
                label,
                [bar(p[label], max(p.values()).value) if label in p else None for p in panels],
            )


def by_sex(rows: pd.DataFrame, column: str, label: str = "group") -> Panels:
    """The panels of `Bars`, from a table with a row for each sex and label."""
    panels: Panels = {}
    has_codes = label == "group" and all(map(is_code, rows[label]))
    for _, row in rows.dropna(subset=column).iterrows():
        own = panels.setdefault(people(row["sex"]).capitalize(), {})
        own[group_title(row[label]) if has_codes else row[label]] = Estimate.of(row, column)
    return panels


@dataclass(frozen=True, eq=False)
class Lines:
    """Up to two curves by year. A curve has `year` and `value`, and may have 95% bounds."""

    title: str
    curves: Mapping[str, pd.DataFrame]
    from_zero: bool = False
    divide: float | None = None  # the year after which a forecast begins

    digits = 2
    COLUMNS = ("year", "value", "lower95", "upper95")

    @property
    def labels(self) -> list[str]:
        return list(self.curves)

    def numbers(self) -> pd.DataFrame:
        parts = {
            name: one.reindex(columns=self.COLUMNS).set_index("year").astype(float)
            for name, one in self.curves.items()
        }
        return _side_by_side(parts, "Year").sort_values("Year")

    def drawing(self) -> Drawing:
        curves = [one.reindex(columns=self.COLUMNS).to_numpy(float) for one in self.curves.values()]
        every = np.concatenate(curves)
        values = np.append(every[:, 1:], [0] if self.from_zero else [])
        years = every[:, 0].min(), every[:, 0].max()
        span = np.nanmin(values), np.nanmax(values) + 0.05 * (np.ptp(every[:, 1]) or 1)

        def x(year: Any) -> Any:
            return np.interp(year, years, (_LEFT, _RIGHT)).round(1)

        def y(value: Any) -> Any:
            return np.interp(value, span, (_BOTTOM, _TOP)).round(1)

        def points(rows: np.ndarray, column: int) -> str:
            rows = rows[np.isfinite(rows[:, column])]
            return " ".join(map("{},{}".format, x(rows[:, 0]), y(rows[:, column])))

        return Drawing(
            [(points(one, 1), f"{points(one, 2)} {points(one[::-1], 3)}") for one in curves],
            [(float(x(year)), f"{year:.0f}") for year in _ticks(*years, least=1)],
            [(float(y(value)), f"{value:zg}") for value in _ticks(*span)],
            None if self.divide is None else float(x(self.divide)),
        )


class Drawing(NamedTuple):
    curves: Sequence[tuple[str, str]]  # the points of each line, and of its band
    across: Sequence[tuple[float, str]]
    up: Sequence[tuple[float, str]]
    divide: float | None


def _side_by_side(parts: Mapping[str, pd.DataFrame], rows: str) -> pd.DataFrame:
    """Each part's value and bounds, as columns under its name. Bounds that none has go."""
    named = (
        part.set_axis([name or "Value", *(f"{name} ({end})".strip() for end in _ENDS)], axis=1)
        for name, part in parts.items()
    )
    every = pd.concat(named, axis=1).dropna(axis=1, how="all")
    return every.rename_axis(rows).reset_index(allow_duplicates=True)


def _ticks(low: float, high: float, least: float = 0.01) -> np.ndarray:
    rough = max((high - low) / _MOST_TICKS, least)
    power = 10.0 ** floor(log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


Picture = Bars | Lines


def colours_of(chart: Picture, of_groups: Mapping[str, str]) -> dict[str, str]:
    """A colour for each label: its group's, if all are groups and those are few."""
    labels = chart.labels
    if all(label in of_groups for label in labels) and len(set(of_groups.values())) <= _MOST_BARS:
        return {label: of_groups[label] for label in labels}
    return dict(zip(labels, cycle([HIGHEST, LOWEST] if isinstance(chart, Lines) else [HIGHEST])))
