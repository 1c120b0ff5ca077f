"""The choices that a study makes for its models."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ModelOptions:
    """What a model is told beside its history. The study file's `forecast` section has the keys."""

    time_series: Literal["auto", "simple"] = "auto"
    max_differences: int = 1
    max_arma_terms: int = 2
    ranks: Mapping[str, int | list[int]] = field(default_factory=dict)
    global_factors: int | None = None
    subset_factors: int | None = None
    seed: int = 1
