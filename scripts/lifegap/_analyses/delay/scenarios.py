"""Expert opinion in place of a calibrated constant or a projected path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.code_curve.calibration import Bounds
from lifegap._core.code_curve.curve import CONSTANT, YEARLY


@dataclass(frozen=True)
class Scenario:
    """The study file's `delay.scenarios` describes the fields."""

    name: str
    fix: Mapping[str, float] = field(default_factory=dict)
    path: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    yearly_change: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_json(cls, keys: Mapping[str, Any]) -> "Scenario":
        """JSON has turned the years of the paths into text."""
        path = {
            name: {int(year): value for year, value in points.items()}
            for name, points in keys["path"].items()
        }
        return cls(**{**keys, "path": path})

    def narrow(self, bounds: Bounds) -> Bounds:
        """The bounds, closed around each constant that the scenario fixes."""
        fixed = {name: (value, value) for name, value in self.fix.items() if name in CONSTANT}
        return {**bounds, **fixed}

    def impose(self, states: Floats, origin: int, last: Floats) -> Floats:
        """States over (..., step, parameter), with the scenario's paths from the `last` fitted."""
        states = states.copy()
        for column, name in enumerate(YEARLY):
            if name in {*self.fix, *self.path, *self.yearly_change}:
                states[..., column] = self._path(name, origin, last[column], states.shape[-2])
        return states

    def _path(self, name: str, origin: int, last: float, length: int) -> Floats:
        steps = np.arange(length)
        if name in self.yearly_change:
            change = self.yearly_change[name] * steps
            # Like the projections, a path keeps A at most 1 and β3 from falling below 0.
            if name == "A":
                return np.exp(np.minimum(np.log(last) + change, 0))
            return np.maximum(last + change, 0 if name == "beta3" else -np.inf)
        given = self.path[name] if name in self.path else {origin + 1: self.fix[name]}
        years, values = np.array([(origin, last), *sorted(given.items())]).T
        if name == "A":
            return np.exp(np.interp(origin + steps, years, np.log(values)))
        return np.interp(origin + steps, years, values)


BASELINE = Scenario("baseline")
