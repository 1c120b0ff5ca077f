"""A notebook and a study give the same tables and notes, for every analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import lifegap
from lifegap._analyses.registry import ANALYSES, CHOICES
from support import DENMARK, read_panels

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Alert")]
SHARED_KEYS = {
    "sexes": ["male"],
    "years": [1993, 2012],
    "exclude_years": [2012],
    "report_ages": [60, 65],
    "figure_formats": ["png"],
    "forecast": {"models": ["lifegap", "naive"], "paths": 100, "horizon": 10, "ages": [55, 90]},
}
SECTIONS = {
    "inequality": {"pool_years": 2},
    "pension": {"rules": [{"fixed": 67}], "models": ["lifegap"]},
    "reforms": {"options": ["graded", {"name": "own", "groups": {1: {"shift": -2}}}]},
    "scheme": {"experience": {"path": str(DENMARK), "ages": [60, "99+"]}},
    "gravity": {"ages": [70, 84], "draws": 400, "horizon": 5, "windows": []},
    "indicators": {"horizon": 3},
    "delay": {"paths": 100, "horizon": 3},
    "affluence": {"groups": 2, "ages": [60, 85], "compare_k": []},
}
REGISTER = {"register": {"simulate": {"people": 8000, "years": [1992, 2012]}}}


def simulated_groups():
    """Three groups with Denmark's rates. One doubles in 2004, and 2008 is a shock."""
    men, rng = read_panels(DENMARK)["male"], np.random.default_rng(1)
    exposure = np.tile(men.exposure, (3, 1, 1))
    exposure[1, men.years >= 2004] *= 2
    risk = np.array([1.3, 1, 0.8])[:, None, None] * np.where(men.years == 2008, 1.2, 1)[:, None]
    deaths = rng.poisson(exposure * risk * men.rates).astype(float)
    named = replace(men, population="Testland (simulated)", groups=("1", "2", "3"))
    return replace(named, deaths=deaths, exposure=exposure).to_frame()


@pytest.mark.parametrize("analysis", CHOICES)
def test_analyse_gives_the_tables_of_the_study(analysis, tmp_path):
    keys = SHARED_KEYS | {analysis: SECTIONS.get(analysis, SHARED_KEYS["forecast"])}
    if analysis == "reforms":
        keys["pension"] = SECTIONS["pension"]
    if analysis == "health":
        rows = [
            ("male", group, 2010, age, age / 200, 500) for group in "123" for age in (0, 50, 75)
        ]
        survey = pd.DataFrame(rows, columns=["sex", "group", "year", "age", "prevalence", "sample"])
        survey.to_csv(path := str(tmp_path / "survey.csv"), index=False)
        keys["health"] = {"prevalence": path}
    if ANALYSES[analysis].reads_registers:
        entry = data = REGISTER
        keys |= {"forecast": {}}
    else:
        simulated_groups().to_csv(entry := str(tmp_path / "counts.csv"), index=False)
        data = lifegap.read(entry, sexes=keys["sexes"], years=keys["years"])
    study = keys | {"name": "both", "data": [entry], "analyses": [analysis]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    stored = lifegap.run(tmp_path / "study.yaml", tmp_path)
    in_process = lifegap.analyse(data, analysis, **keys)
    assert set(in_process) == set(stored) and len(stored) > 6
    for name in stored:
        pd.testing.assert_frame_equal(in_process[name], stored[name], check_exact=True, obj=name)
    assert (in_process.findings, in_process.alerts) == (stored.findings, stored.alerts)
    assert stored.alerts or data is REGISTER
