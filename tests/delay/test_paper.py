"""The paper's six populations, from the real HMD data."""

import numpy as np
import pytest

from lifegap._analyses.delay.models import LeeCarterModel, Observations
from lifegap._analyses.delay.published import published_table
from lifegap._analyses.delay.run import analyse
from lifegap._analyses.delay.settings import DelaySettings
from lifegap._analyses.delay.tables import fit_table
from lifegap._core.code_curve.calibration import calibrate
from lifegap._core.code_curve.loss import Loss
from lifegap._core.history import prepare_history

pytestmark = pytest.mark.slow
# From a separate implementation of equation 5: the loss, and M in 1960 and 2014 with h1 = 0.
REFERENCE = {
    ("FRATNP", "female"): (0.00149, 81.5, 91.1),
    ("FRATNP", "male"): (0.00373, 76.2, 86.8),
    ("JPN", "female"): (0.00119, 79.3, 91.7),
    ("JPN", "male"): (0.00213, 75.4, 86.7),
    ("USA", "female"): (0.00080, 81.4, 88.5),
    ("USA", "male"): (0.00192, 75.5, 85.3),
}


@pytest.mark.parametrize(("code", "sex"), REFERENCE)
def test_the_calibration_and_the_in_sample_findings(hmd, code, sex):
    panel = hmd(code, sex)
    data = Observations(prepare_history(panel, (0, 101)), 100)
    fit = calibrate(data.q, data.ages)
    loss, *modal_ages = REFERENCE[code, sex]
    assert fit.converged
    assert fit.loss == pytest.approx(loss, rel=0.02)
    np.testing.assert_allclose(fit.curves.parameter("M")[[0, -1]], modal_ages, atol=0.051)

    ours = Loss(data.q).rmse(fit.curves.probabilities(data.ages))
    lee_carter = fit_table(panel, LeeCarterModel(data)).set_index("measure")["value"]
    assert ours["d"] < lee_carter["rmse_d"]
    assert (ours["log_q"] < lee_carter["rmse_log_q"]) == ((code, sex) == ("JPN", "female"))


def test_japanese_women_bear_out_the_paper_and_a_false_finding_shows(hmd):
    panel = hmd("JPN", "female")
    tables = analyse(panel, DelaySettings(paths=100), seed=1)
    assert tables["delay_published"]["agrees"].tolist() == [True] * 8
    fit = tables["delay_fit"]
    fit.loc[(fit["model"] == "code") & (fit["measure"] == "rmse_d"), "value"] = 1
    table = published_table(panel, tables)
    assert table.loc[~table["agrees"], "finding"].tolist() == ["rmse_d"]
