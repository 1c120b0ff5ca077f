"""Projections against the paper's recursion in matrix form, and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gravity.simulated import COVARIANCE, draw_truth, dynamics, simulated_panel
from lifegap._analyses.gravity import correlations
from lifegap._analyses.gravity.checks import judge, plausibility, share_in_order
from lifegap._analyses.gravity.design import choose_design
from lifegap._analyses.gravity.fans import percentiles
from lifegap._analyses.gravity.paths import projected_paths
from lifegap._analyses.gravity.settings import GravitySettings
from lifegap._core.gravity.fit import Draws
from lifegap._core.gravity.projection import expected_kappa, project, rate_moments, with_uncertainty
from lifegap._core.lifetable import partial_expectancy

GROUPS, AGES = 3, 20
PANEL = simulated_panel(GROUPS, 6, AGES)
PLANS = {"plan": {"1": 1, "3": 3}}
DESIGN = choose_design(
    PANEL, GravitySettings(horizon=12, rate_ages=[60], expectancy_ages=[62], plans=PLANS)
)


def known(size, psi=(0.1, 0.5), rho=0.3, nu=1.5):
    """A posterior that is certain of every parameter."""
    truth = draw_truth(np.random.default_rng(1), GROUPS, 6, AGES, psi=psi, rho=rho, nu=nu)
    loadings = np.column_stack([np.ones(AGES), PANEL.ages - PANEL.ages.mean()])
    copies = {name: np.repeat([value], size, axis=0) for name, value in truth.items()}
    return Draws(PANEL.years, loadings, COVARIANCE, **copies)


@given(st.floats(0.01, 0.99), st.floats(0.01, 0.99), st.floats(0.01, 0.99), st.integers(1, 30))
def test_moments_follow_the_recursion(psi1, psi2, rho, horizon):
    draws, ages = known(1, (psi1, psi2), rho), np.array([0, 7, 19])
    transition, shocks = dynamics(GROUPS, draws.psi[0], rho, 1.5 * COVARIANCE)
    mean, variance = draws.kappa[0, :, -1].ravel(), np.zeros(shocks.shape)
    for _ in range(horizon):
        mean = transition @ mean + np.tile(draws.mu[0], GROUPS)
        variance = transition @ variance @ transition.T + shocks
    design = np.kron(np.eye(GROUPS), draws.loadings[ages])
    of_logs = design @ variance @ design.T
    rates = np.exp(draws.beta[0][:, ages].ravel() + design @ mean + np.diag(of_logs) / 2)
    ours = rate_moments(draws, horizon, ages)
    assert expected_kappa(draws, horizon).ravel() == pytest.approx(mean)
    assert ours[0].ravel() == pytest.approx(rates)
    assert ours[1].reshape(9, 9) == pytest.approx(np.outer(rates, rates) * np.expm1(of_logs))


def test_simulated_rates_have_those_moments_under_uncertain_drift():
    rng = np.random.default_rng(2)
    draws = known(20_000)
    draws = replace(draws, mu=draws.mu + rng.normal(0, [0.003, 1e-4], draws.mu.shape))
    ages = np.array([0, 19])
    rates = np.exp(draws.beta[..., ages] + project(draws, 8, rng)[:, :, 8] @ draws.loadings[ages].T)
    mean, covariance = rate_moments(draws, 8, ages)
    assert rates.mean(axis=0) == pytest.approx(mean, rel=0.003)
    assert np.cov(rates.reshape(-1, 6).T) == pytest.approx(covariance.reshape(6, 6), rel=0.08)


def test_partial_variants_fix_only_their_own_parameters():
    rng, draws = np.random.default_rng(3), known(101)
    names = ["mu", "psi", "rho", "covariance", "beta", "kappa"]
    draws = replace(draws, **{name: rng.random(getattr(draws, name).shape) for name in names})
    for variant, count in (("full", 0), ("partial1", 1), ("partial2", 4)):
        partial = with_uncertainty(draws, variant)
        assert [n for n in names if not np.ptp(getattr(partial, n), axis=0).any()] == names[:count]
    assert partial.mu[0] == pytest.approx(np.median(draws.mu, axis=0))


@given(st.lists(st.floats(0, 2), min_size=1, max_size=30))
def test_partial_expectancy_is_the_papers_sum(rates):
    survival = np.exp(-np.cumsum(rates))
    result = partial_expectancy(lambda age: rates[age - 60], [60], 60 + len(rates))
    assert result[60] == pytest.approx(0.5 + survival[:-1].sum() + survival[-1] / 2)


def test_survivors_follow_the_cohort_until_it_leaves_the_fitted_ages():
    draws = known(1, nu=1e-20)
    paths = projected_paths(DESIGN, draws, 12, np.random.default_rng(4))
    hazards = [
        np.exp(draws.beta[0, :, age] + expected_kappa(draws, step)[0] @ draws.loadings[age])
        for step, age in enumerate(range(70 - 55, AGES), start=1)
    ]
    survivors = np.exp(-np.cumsum(hazards, axis=0)).T
    assert paths.survivors(70)[0] == pytest.approx(survivors)
    plan, nation = paths.of_portfolios(paths.survivors(70), 70)[0, -2:]
    assert plan == pytest.approx((survivors[0] + 3 * survivors[2]) / 4)
    assert nation == pytest.approx(np.average(survivors, axis=0, weights=PANEL.exposure[:, -1, 15]))


def test_first_year_correlation_between_groups_is_rho_and_hedges_are_regressions():
    paths = projected_paths(DESIGN, known(1), 12, np.random.default_rng(5))
    table = correlations.correlation_table(paths, correlations.BASELINE)
    pair = table.query("measure == 'rate' and group == '1' and other == '2'")["correlation"]
    assert pair.iloc[0] == pytest.approx(0.3, abs=1e-3)
    assert pair.is_monotonic_increasing

    plan, nation = paths.of_portfolios(paths.survivors(62), 62)[:, -2:, 9].T
    slope, _ = np.polyfit(nation, plan, 1)
    hedges = correlations.hedge_table(paths)
    hedge = hedges.query("measure == 'survivor' and group == 'plan' and horizon == 10").squeeze()
    assert hedge["hedge_ratio"] == pytest.approx(slope)
    assert hedge["variance_reduction"] == pytest.approx(
        1 - (plan - slope * nation).var() / plan.var()
    )

    cohorts = correlations.cohort_table(paths).query("group == 'plan'").set_index("age")
    younger = paths.of_portfolios(paths.survivors(55), 55)[:, -2, 9]
    assert cohorts.loc[55, "correlation"] == pytest.approx(np.corrcoef(younger, nation)[0, 1])


def test_a_small_plans_hedge_is_that_of_simulated_members():
    rng = np.random.default_rng(5)
    paths = projected_paths(DESIGN, known(1), 12, rng)
    endless, small = (
        correlations.hedge_table(paths, members).query("group == 'plan' and horizon == 10")
        for members in (None, 2000)
    )
    assert small["hedge_ratio"].tolist() == endless["hedge_ratio"].tolist()
    age, people = DESIGN.rate_ages[0], np.array([500, 0, 1500])
    alive, rates = paths.survivors(62)[..., 9:10], paths.rates(age)[..., 9:10]
    copies = (25, len(alive), 3)
    outcomes = {
        ("survivor", 62): (alive, rng.binomial(people, alive[:, :3, 0], copies)),
        ("rate", age): (rates, rng.poisson(people * rates[:, :3, 0], copies)),
    }
    for (measure, at), (values, counts) in outcomes.items():
        nation = np.tile(paths.of_portfolios(values, at)[:, -1, 0], 25)
        simulated = np.corrcoef(counts.sum(axis=-1).ravel(), nation)[0, 1] ** 2
        shares = [
            table.set_index(["measure", "age"])["variance_reduction"][measure, at]
            for table in (small, endless)
        ]
        assert shares[0] == pytest.approx(simulated, abs=0.015) and shares[0] < shares[1] - 0.1


def test_prior_weights_turn_beta_2_2_into_beta_3_3():
    rng, draws = np.random.default_rng(6), known(20_000, psi=0.1)
    draws = replace(draws, rho=rng.beta(2, 2, 20_000), psi=rng.beta(2, 2, (20_000, 1)))
    for prior, variances in {"rho33": (28, 20), "psi33": (20, 28), "both33": (28, 28)}.items():
        weights = correlations.prior_weights(draws, prior)
        found = np.diag(np.cov(draws.rho, draws.psi[:, 0], aweights=weights))
        assert 1 / found == pytest.approx(variances, rel=0.04)


def test_criteria_pass_the_gravity_model_and_fail_one_common_factor():
    def failed(covariance):
        values = plausibility(covariance, 10)
        return {row[0] for row in judge(values, [values] * 2) if row[-1] != "holds"}

    assert failed(rate_moments(known(1), 10, np.arange(AGES))[1]) == set()
    # Li and Lee's model, in which each group's own factor has no effect at the middle age.
    own = np.kron(np.eye(2), [[1], [0], [1]])
    li_lee = (1 + own @ own.T).reshape(2, 3, 2, 3)
    assert failed(li_lee) == {"fc1", "fc2_neighbours", "fc2_decline"}
    opposed = np.kron(np.eye(2), [[1, -0.5], [-0.5, 1]]).reshape(2, 2, 2, 2)
    assert "fc3" in failed(opposed)


@pytest.mark.parametrize(
    ("check", "value", "spread", "verdict"),
    [
        ("fc3", -0.003, 0.001, "holds"),
        ("fc3", -0.003, 0.02, "undecided"),
        ("fc3", -0.014, 0.02, "undecided"),
        ("fc3", -0.014, 0.001, "fails"),
        ("robust_to_m2", 0.06, 0.001, "fails"),
        ("ordered_groups", 1, 0, "holds"),
    ],
)
def test_a_check_is_undecided_within_its_monte_carlo_error(check, value, spread, verdict):
    batches = [{(check, 1): value + sign * spread} for sign in (-1, 1) * 4]
    ((*_, holds, error, said),) = judge({(check, 1): value}, batches)
    assert (said, holds) == (verdict, verdict == "holds")
    assert error == pytest.approx(stats.sem([batch[check, 1] for batch in batches]))


def test_the_worst_of_many_noisy_margins_does_not_fail_by_noise_alone():
    """All margins truly sit on the limit, so the smallest is nearly always beyond it."""
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(50):
        margins = rng.normal(-0.01, 0.02, (8, 1000))
        batches = [{("fc3", 1): batch.min()} for batch in margins]
        verdicts += [row[-1] for row in judge({("fc3", 1): margins.mean(axis=0).min()}, batches)]
    assert set(verdicts) == {"undecided"}


def test_order_may_run_either_way_and_counts_crossings():
    rates = np.array([[3.0, 3, 3, 3], [2, 2, 2, 4], [1, 1, 1, 1]])
    assert share_in_order(rates) == 0.75
    assert share_in_order(rates[::-1, :3]) == 1


@given(st.lists(st.floats(-1e3, 1e3), min_size=2, max_size=50))
def test_quantiles_are_numpys(values):
    expected = np.percentile(values, [5, 25, 50, 75, 95])
    assert list(percentiles(np.array(values)).values()) == pytest.approx(expected, abs=1e-9)
