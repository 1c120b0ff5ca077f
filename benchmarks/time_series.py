"""The ARIMA search beside R's auto.arima and statsmodels, and Lee-Carter beside pystmomo.

    python benchmarks/time_series.py

Uses England from LIFEGAP_SHARED. Needs Rscript with the package forecast (Debian's
r-cran-forecast), and `pip install pystmomo`; a comparison whose peer is missing is skipped.
"""

import io
import os
import shutil
import subprocess
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from lifegap._core.history import History, prepare_history
from lifegap._core.panel import panels_of
from lifegap._core.timeseries.arima import fit_arima
from lifegap._core.timeseries.selection import select_arma
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class
from lifegap._study.data import read_file

ENGLAND = Path(os.environ.get("LIFEGAP_SHARED", "../shared"), "data/groups/england_imd10.csv")
# The same grid as ours: d = 1 and p + q <= 2, by exact likelihood. The drift is given as a
# regressor, or R would spend time on each order without it too.
AUTO_ARIMA = """
suppressMessages(library(forecast))
series <- as.matrix(read.csv(file("stdin"), header = FALSE))
with_drift <- function(y) auto.arima(y, d = 1, max.p = 2, max.q = 2, max.order = 2, ic = "aic",
    seasonal = FALSE, stepwise = FALSE, approximation = FALSE, allowdrift = FALSE,
    xreg = seq_along(y))
invisible(with_drift(series[1, ]))
seconds <- system.time(fits <- apply(series, 1, with_drift))[["user.self"]]
for (fit in fits) cat(seconds, fit$arma[1], fit$arma[2], fit$loglik, "\\n")
"""


def cpu_seconds(work: Callable[[], Any]) -> float:
    """The median of three runs, after one to warm up."""
    moments = []
    for _ in range(4):
        work()
        moments.append(time.process_time())
    return float(np.median(np.diff(moments)))


def beside_r(years: np.ndarray, series: np.ndarray) -> None:
    text = "\n".join(",".join(map(repr, row)) for row in series.tolist()) + "\n"
    ran = subprocess.run(
        ["Rscript", "-e", AUTO_ARIMA], input=text, capture_output=True, text=True, check=True
    )
    theirs = np.loadtxt(io.StringIO(ran.stdout))
    batches = np.split(series, len(series) // 20)  # as one fit of Inde-CoDa has them
    together = cpu_seconds(lambda: [select_arma(years, batch, 1) for batch in batches])
    singly = cpu_seconds(lambda: [select_arma(years, values[None], 1) for values in series])
    gains = [
        fit_arima(years, values[None], (int(p), 1, int(q)))[0].log_likelihood - likelihood
        for values, (_, p, q, likelihood) in zip(series, theirs, strict=True)
    ]
    ours = [(fit.order[0], fit.order[2]) for fit in select_arma(years, series, 1)]
    each = 1000 / len(series)
    print(
        f"order search per series: R {theirs[0, 0] * each:.1f} ms, lifegap {together * each:.1f} ms"
    )
    print(f"  one series at a time: {singly * each:.1f} ms")
    print(f"  same order in {(ours == theirs[:, 1:3]).all(axis=1).sum()} of {len(series)}")
    print(f"  our log-likelihood less R's, at R's orders: {min(gains):.4f} to {max(gains):.4f}")


def plain_statsmodels(series: np.ndarray) -> None:
    from statsmodels.tsa.arima.model import ARIMA

    orders = [(p, 1, q) for p in range(3) for q in range(3 - p)]
    with warnings.catch_warnings(action="ignore"):
        seconds = cpu_seconds(
            lambda: [ARIMA(y, order=order, trend="t").fit() for y in series[:6] for order in orders]
        )
    each = seconds / 6 / len(orders)
    print(f"statsmodels ARIMA.fit: {1000 * each:.0f} ms a call, {3000 * each:.0f} s for 3,000")


def beside_pystmomo(history: History) -> None:
    import pystmomo

    panel, options = history.panel, ModelOptions(time_series="simple")
    counts = (panel.deaths[0].T, panel.exposure[0].T)

    def their_fit() -> Any:
        return pystmomo.lc().fit(*counts, ages=panel.ages, years=panel.years)

    def our_fit() -> Any:
        return model_class("lee_carter")(history, options)

    theirs, ours, rng = their_fit(), our_fit(), np.random.default_rng(1)
    seconds = {
        "pystmomo fit (Poisson likelihood)": cpu_seconds(their_fit),
        "lifegap fit (SVD)": cpu_seconds(our_fit),
        "pystmomo 1,000 paths": cpu_seconds(
            lambda: pystmomo.simulate(theirs, nsim=1000, h=20, seed=1)
        ),
        "lifegap 1,000 paths": cpu_seconds(lambda: ours.simulate(20, 1000, rng)),
    }
    for name, taken in seconds.items():
        print(f"Lee-Carter, {name}: {1000 * taken:.1f} ms")


def main() -> None:
    panels = panels_of(read_file(ENGLAND).table)
    histories = [prepare_history(panel) for panel in panels]
    models = [model_class("inde_coda")(history, ModelOptions()) for history in histories]
    series = np.array([p.values for model in models for p in model.parameters() if p.series])
    if shutil.which("Rscript"):
        beside_r(panels[0].years, series)
    else:
        print("R is not installed: skipped")
    plain_statsmodels(series)
    if find_spec("pystmomo"):
        beside_pystmomo(prepare_history(panels[0].total()))
    else:
        print("pystmomo is not installed: skipped")


if __name__ == "__main__":
    main()
