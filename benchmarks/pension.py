"""Years with pension: our figures beside the paper's, and the cost on England's deciles.

    python benchmarks/pension.py [paper] [england]

Times are CPU seconds on one core.
"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
sys.path[0] = str(ROOT / "scripts")

from lifegap._analyses.pension.design import choose_design  # noqa: E402
from lifegap._analyses.pension.run import model_tables  # noqa: E402
from lifegap._core.history import prepare_history  # noqa: E402
from lifegap._core.panel import panels_of  # noqa: E402
from lifegap._models.options import ModelOptions  # noqa: E402
from lifegap._settings.faults import validated  # noqa: E402
from lifegap._study.inputs import Inputs  # noqa: E402
from lifegap._study.schema import Study  # noqa: E402
from lifegap._tables.build import Tables, merge  # noqa: E402

DATA = Path(os.environ.get("LIFEGAP_SHARED", ROOT.parent / "shared")).resolve() / "data"


def analyse(entry: dict) -> Tables:
    """The default pension analysis of one entry of `data`; prints each model's time."""
    study = validated(Study, {"name": "x", "data": [entry], "hmd_folder": DATA / "hmd"}, "study")
    panels = panels_of(Inputs.of(study).read().table)
    histories = [prepare_history(panel) for panel in panels]
    settings, forecast = study.pension, study.forecast
    design = choose_design([history.panel for history in histories], settings, forecast.horizon)
    parts = []
    for name in study.pension.chosen_models():
        start = time.process_time()
        parts.append(model_tables(name, histories, ModelOptions(), design, forecast.paths))
        print(f"{name}: {time.process_time() - start:.1f} s")
    return merge(parts)


def paper() -> None:
    """Five simulated groups on HMD Denmark, 1985 to 2016."""
    table = analyse({"hmd": "DNK", "simulate_groups": True})["pension"].query("year <= 2030")
    years = table.pivot(index=["sex", "model", "year"], columns="group")["years_with_pension"]
    years["gap"] = years["G5"] - years["G1"]
    print(years.query("year in [2016, 2030]").round(2).to_string())
    lowest = table.loc[table.groupby("model")["years_with_pension"].idxmin()]
    shown = ["model", "sex", "group", "year", "years_with_pension", "lower95", "upper95"]
    print(f"The lowest values:\n{lowest[shown].round(2).to_string(index=False)}")


def england() -> None:
    tables = analyse({"path": DATA / "groups" / "england_imd10.csv"})
    start = time.process_time()
    from lifegap._analyses.pension.figures import draw
    from lifegap._figures.saving import save_plot

    with tempfile.TemporaryDirectory() as folder:
        for plot in draw(tables):
            save_plot(plot, tables, "england", Path(folder), ["svg", "png"])
    print(f"figures: {time.process_time() - start:.1f} s")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")
    gaps = tables["pension_gaps"].query("measure == 'expected_years' and year == 1969")
    print(gaps[["sex", "model", "gap", "lower95", "upper95"]].round(2).to_string(index=False))


if __name__ == "__main__":
    parts = {"paper": paper, "england": england}
    for part in sys.argv[1:] or parts:
        parts[part]()
