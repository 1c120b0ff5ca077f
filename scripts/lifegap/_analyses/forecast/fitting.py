"""Fitting a model by name, so that every numerical failure is a `FitError`."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lifegap._core.arrays import Floats
from lifegap._core.history import History
from lifegap._errors import FitError
from lifegap._models.base import Model
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class


def fit_model(name: str, history: History, options: ModelOptions) -> Model:
    with numerical_failures():
        return model_class(name)(history, options)


@contextmanager
def numerical_failures() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise FitError(f"the linear algebra failed ({error})") from error


def finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise FitError("its forecast is not finite")
    return values
