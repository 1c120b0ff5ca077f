from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.closure import select_ages
from lifegap._core.history import prepare_history
from lifegap._core.lifetable import life_expectancy
from lifegap._core.pclm import Pclm, band_matrix, spline_basis
from lifegap._core.ungroup import split_bands
from lifegap._errors import InputError
from support import DENMARK, gompertz_rates, panel_of, read_panels, reference

BANDS = reference("pclm_input")
SUMMARY = reference("pclm_summary").set_index("case")


def problem(case):
    fitted = reference("pclm_fitted").query("case == @case")
    starts, counts = BANDS["age_from"].to_numpy(), BANDS["deaths"].to_numpy(float)
    if not case.startswith("plain"):
        starts, counts = np.append(starts, 111), np.append(counts, 1)
    offset = fitted["offset"].to_numpy()[None] if "offset" in case else None
    bands = band_matrix(starts, 111 if case.startswith("plain") else 112)
    return Pclm(counts[None], bands, offset=offset), fitted["fitted"].dropna().to_numpy()


def test_basis_agrees_with_r():
    assert_allclose(spline_basis(61), reference("pclm_basis").iloc[:, 1:], atol=1e-10, rtol=0)


@pytest.mark.parametrize("case", SUMMARY.index.drop("default_bic"))
def test_fit_agrees_with_r(case):
    pclm, expected = problem(case)
    fit = pclm.fit(SUMMARY.loc[case, "penalty_weight"])
    assert_allclose(fit.values[0], expected, rtol=1e-7)
    ours = [fit.deviance[0], fit.edf[0], fit.bic[0]]
    assert_allclose(ours, SUMMARY.loc[case, ["deviance", "edf", "bic"]], atol=1e-7, rtol=0)


def test_bic_chooses_the_smoothing_that_r_chooses():
    chosen = problem("padded_bic")[0].fit_by_bic().weight[0] ** 2
    assert chosen == pytest.approx(SUMMARY.loc["padded_bic", "lambda"], rel=0.01)


@pytest.mark.slow
def test_splitting_bands_is_as_accurate_as_r():
    starts, errors = np.arange(50, 90, 5), []
    for panel in read_panels(DENMARK).values():
        deaths, exposure = panel.deaths[0, :, 50:], panel.exposure[0, :, 50:]
        people, _ = split_bands(np.add.reduceat(exposure, starts - 50, axis=1), starts)
        split, _ = split_bands(np.add.reduceat(deaths, starts - 50, axis=1), starts, people)
        errors.append(100 * np.abs(split[:, :35] / deaths[:, :35] - 1).mean())
    in_r = reference("pclm_accuracy").query("variant == 'banded_offset'")["mape_50_84"].mean()
    assert np.mean(errors) <= in_r


@pytest.mark.parametrize("counts", [[0, 6, 150, 900], [300, 70, 12, 0]])
def test_an_empty_band_keeps_the_total(counts):
    split, _ = split_bands(np.array([counts], float), np.array([60, 70, 80, 90]))
    assert np.isfinite(split).all() and split.min() >= 0
    assert_allclose(np.add.reduceat(split[0], [0, 10, 20, 30]), counts)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["england_imd10", "england_imd10_5y", "australia_states"])
def test_real_data_keep_their_life_expectancy(shared, name):
    history = prepare_history(read_panels(shared / f"data/groups/{name}.csv")["male"])
    observed = life_expectancy(history.panel.rates, history.panel.ages, "male")[..., 0]
    single, extended = history.observed, history.extended
    assert min(single.rates.min(), extended.rates.min()) > 0
    assert_allclose(life_expectancy(single.rates, single.ages, "male")[..., 0], observed)
    assert_allclose(life_expectancy(history.jump_off, extended.ages, "male")[:, 0], observed[:, -1])
    e = life_expectancy(extended.rates, extended.ages, "male")[..., 0]
    assert np.abs(e - observed).max() < 0.005 + 1e-9
    assert history.extended.ages[-1] == 105
    assert history.observed.ages[-1] == (100 if name == "australia_states" else 90)


def test_the_tail_is_close_to_the_ages_that_were_hidden():
    panel = read_panels(DENMARK)["female"].between_years(1990, 2012)
    pooled = panel.between_ages(50, 90)
    # The crude rate at 90+ of a growing population is below its life table's, which is the truth.
    e90 = life_expectancy(panel.rates, panel.ages, "female")[..., 90]
    pooled.exposure[..., -1] = pooled.deaths[..., -1] * e90
    extended = prepare_history(pooled).extended
    assert_allclose(extended.rates[..., :40], panel.rates[..., 50:90])
    # Age 98 is left out: its recorded rate lies below that of age 97.
    ours, hidden = extended.rates[0, :, 40:48], panel.rates[0, :, 90:98]
    assert_allclose(ours.mean(axis=0), hidden.mean(axis=0), rtol=0.06)


def test_a_zero_is_replaced_and_counted():
    panel = panel_of(gompertz_rates())
    panel.deaths[0, 3, 2] = 0
    history = prepare_history(panel)
    assert history.observed.rates[0, 3, 2] * 1e5 == pytest.approx(0.5, rel=0.01)
    assert any(note.startswith("1 of 2,952 cells had no deaths") for note in history.notes)


def test_data_without_an_open_age_are_closed_by_kannisto():
    ages = np.arange(50, 121)
    rates = 1 / (1 + np.exp(2.9 - 0.11 * (ages + 0.5 - 80)))
    closed, notes = select_ages(replace(panel_of(rates[None, None, :35]), end_age=85), None)
    expected = life_expectancy(rates, ages, "male")[0]
    assert life_expectancy(closed.rates, closed.ages, "male")[0, 0, 0] == pytest.approx(expected)
    assert "Kannisto" in notes[0]


def test_swapped_columns_are_refused():
    panel = panel_of(gompertz_rates())
    with pytest.raises(InputError, match=r"group G1 in 1990.*swapped"):
        select_ages(replace(panel, deaths=panel.exposure, exposure=panel.deaths), None)


def test_replacing_zeros_keeps_life_expectancy_at_the_first_age_and_at_65():
    panel = panel_of(gompertz_rates(1, 8), exposure=80, rng=np.random.default_rng(1))
    panel.deaths[0, 0, :15] = 0  # this year can keep only the first
    rates = prepare_history(panel).observed.rates
    kept, observed = (life_expectancy(m, panel.ages, "male")[0] for m in (rates, panel.rates))
    assert (panel.deaths == 0).any(axis=-1).all() and rates.min() > 1e-4
    assert kept[:, 0] == pytest.approx(observed[:, 0])
    assert kept[1:, 15] == pytest.approx(observed[1:, 15])
