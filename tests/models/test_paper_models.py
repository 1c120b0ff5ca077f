import numpy as np
import pytest
from numpy.testing import assert_allclose

from lifegap._core.composition import clr, inverse_clr
from lifegap._core.decomposition import components
from lifegap._core.history import History, Surface, prepare_history
from lifegap._core.lifetable import life_expectancy, life_table, rates_from_deaths
from lifegap._models.options import ModelOptions
from lifegap._models.registry import model_class
from support import DENMARK, gompertz_rates, panel_of, read_panels, reference

SEVEN = ["lee_carter", "li_lee", "inde_coda", "dynam_coda", "rela_coda", "3d_coda", "pvd_coda"]
PARAMETERS = reference("models_parameters").set_index(["model", "sex", "parameter"]).sort_index()
FITTED = reference("models_fitted_male")


def fit(name, history, **options):
    return model_class(name)(history, ModelOptions(**options))


def estimate(model, name, group=None):
    return next(p.values for p in model.parameters() if (p.name, p.group) == (name, group))


def history_of(rates, nation):
    """A history with exactly these rates, bypassing ungrouping."""
    panel = panel_of(rates)
    surface = Surface(panel.ages, rates, panel.exposure, nation)
    return History(panel, surface, surface, (), rates[:, -1])


def danish_sexes_as_groups():
    panels = [panel.between_years(1985, 2012) for panel in read_panels(DENMARK).values()]
    deaths, exposure = (
        np.vstack([getattr(panel, counts)[..., 50:99] for panel in panels])
        for counts in ("deaths", "exposure")
    )
    return history_of(deaths / exposure, deaths.sum(axis=0) / exposure.sum(axis=0))


def rates_of(deaths):
    return rates_from_deaths(deaths, 0.5, 50 + np.arange(deaths.shape[-1]), "male")


@pytest.mark.parametrize("name", ["lee_carter", "li_lee"])
def test_rate_models_agree_with_r(name):
    model = fit(name, danish_sexes_as_groups())
    for ours, theirs in {"alpha": "ax", "beta": "bx", "kappa": "kt"}.items():
        expected = PARAMETERS.loc[(name, "male", theirs), "value"]
        assert_allclose(estimate(model, ours, "G2"), expected, atol=1e-9, rtol=0)
    assert_allclose(model.fitted()[1].ravel(), FITTED[f"{name}_mx"], rtol=1e-9)


def test_inde_coda_agrees_with_r():
    deaths = reference("models_input_dx")["male"].to_numpy().reshape(1, 28, 49)
    model = fit(
        "inde_coda", history_of(rates_of(deaths), rates_of(deaths)[0]), ranks={"inde_coda": 1}
    )
    expected = {
        name: PARAMETERS.loc[("oeppen", "male", name), "value"] for name in ("ax", "bx", "kt")
    }
    sign = np.sign(estimate(model, "beta", "G1") @ expected["bx"])
    assert_allclose(estimate(model, "alpha", "G1"), expected["ax"], atol=1e-9, rtol=0)
    assert_allclose(sign * estimate(model, "beta", "G1"), expected["bx"], atol=1e-9, rtol=0)
    assert_allclose(sign * estimate(model, "kappa", "G1"), expected["kt"], atol=1e-9, rtol=0)
    fitted = life_table(model.fitted(), model.ages, "male").deaths
    assert_allclose(fitted.ravel(), FITTED["oeppen_dx"], rtol=1e-9)


def test_rela_coda_is_the_coherent_model_of_r_where_the_nation_is_of_rank_one():
    given = reference("models_input_dx")
    male, total = (given[name].to_numpy().reshape(28, 49) for name in ("male", "total"))
    level = clr(total).mean(axis=0)
    nation = inverse_clr(level + components(clr(total) - level, 1).fitted)
    model = fit("rela_coda", history_of(rates_of(male[None]), rates_of(nation)))
    fitted = life_table(model.fitted(), model.ages, "male").deaths
    assert_allclose(fitted.ravel(), FITTED["oeppen_coherent_dx"], rtol=1e-9)


def surface_of(name, rng):
    """Centred values with the structure of the model, and the nation's."""

    def term(groups):
        time = rng.normal(0.05, 0.03, (groups, 24, 1)).cumsum(axis=1)
        return time * rng.normal(0.2, 0.1, (groups, 1, 41))

    common, pace = term(1), rng.uniform(0.5, 1.5, (2, 4, 1, 1))
    return {
        "lee_carter": term(4),
        "li_lee": common + term(4),
        "inde_coda": term(4) + term(4),
        "dynam_coda": pace[0] * common,
        "rela_coda": common + term(4),
        "3d_coda": pace[0] * common + pace[1] * term(1),
        "pvd_coda": pace[0] * common + pace[1] * term(1),
    }[name], common[0]


@pytest.mark.parametrize("name", SEVEN)
def test_a_model_recovers_a_surface_simulated_from_itself(name):
    base = gompertz_rates(4, 1)
    change, common = surface_of(name, np.random.default_rng(1))
    if "coda" in name:
        level = clr(life_table(base, np.arange(50, 91), "male").deaths)
        rates, nation = (rates_of(inverse_clr(v)) for v in (level + change, level[0] + common))
    else:
        rates, nation = base * np.exp(-change), base[0] * np.exp(-common)
    assert_allclose(fit(name, history_of(rates, nation)).fitted(), rates, rtol=1e-6)


@pytest.fixture(scope="module")
def small_groups():
    panel = panel_of(gompertz_rates(4), exposure=700, rng=np.random.default_rng(1))
    assert (panel.deaths[:, -1] == 0).any()
    return prepare_history(panel)


@pytest.mark.slow
@pytest.mark.parametrize("name", SEVEN)
def test_zero_steps_give_the_observed_life_expectancy(name, small_groups):
    model, panel = fit(name, small_groups), small_groups.panel
    table = life_table(model.forecast(30), model.ages, "male")
    assert_allclose(table.e[:, 0, 0], life_expectancy(panel.rates, panel.ages, "male")[:, -1, 0])
    assert_allclose(table.deaths.sum(axis=-1), 1)
    assert table.deaths.min() > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", [*SEVEN, "naive"])
def test_simulated_paths_surround_the_forecast_and_widen(name, small_groups):
    model = fit(name, small_groups)
    paths = model.simulate(10, 400, np.random.default_rng(1))
    e = life_expectancy(paths, model.ages, "male")[..., 0]
    central = life_expectancy(model.forecast(10), model.ages, "male")[..., 0]
    assert np.abs(np.median(e, axis=0) - central)[:, 1:].max() < 0.3 * e[..., 1:].std(axis=0).max()
    assert e[..., -1].std(axis=0).mean() > e[..., 1].std(axis=0).mean() > 0


@pytest.mark.parametrize("time_series", ["auto", "simple"])
@pytest.mark.parametrize("step", [1, 5])
def test_an_exact_trend_is_continued_per_calendar_year(time_series, step):
    rates = gompertz_rates(2, 31)[:, ::step]
    history = prepare_history(panel_of(rates, years=range(1990, 2021, step)))
    model = fit("lee_carter", history, time_series=time_series)
    assert_allclose(model.forecast(1)[:, 1], rates[:, -1] * np.exp(-0.02), rtol=1e-9)
    assert np.ptp(model.simulate(5, 10, np.random.default_rng(1)), axis=0).max() < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", SEVEN)
def test_data_that_never_change_are_forecast_not_to(name):
    history = prepare_history(panel_of(gompertz_rates(improvement=0)))
    forecast = fit(name, history).forecast(5)
    assert_allclose(forecast[:, 5], forecast[:, 0], rtol=1e-6)


def test_the_study_can_set_ranks_and_factor_counts(small_groups):
    ranked = fit("3d_coda", small_groups, ranks={"3d_coda": [3, 2, 9]})
    assert len(ranked.indices) == 3 and "A rank of 9" in ranked.notes[0]
    factors = fit("dynam_coda", small_groups, global_factors=2, subset_factors=1)
    assert [index.name for index in factors.indices] == ["P1", "P2", "R1"]


def test_rela_coda_measures_deviations_from_the_observed_nation_not_the_fitted_one():
    rng = np.random.default_rng(1)
    level = clr(life_table(gompertz_rates(2, 1), np.arange(50, 91), "male").deaths)
    national = rng.normal(0, 0.05, (24, 41))  # far from rank one
    own = np.array([0.1, -0.2])[:, None] * np.sin(np.arange(24))
    groups = level + national + own[..., None] * np.linspace(-1, 1, 41)
    history = history_of(rates_of(inverse_clr(groups)), rates_of(inverse_clr(level[0] + national)))
    model = fit("rela_coda", history)
    expected = (own[1] - own[1].mean()) * np.linalg.norm(np.linspace(-1, 1, 41))
    assert_allclose(estimate(model, "kappa", "G2"), expected, atol=1e-9)


@pytest.fixture(scope="module")
def diverging():
    """Two groups whose log rates part by 0.01 a year, while both fall."""
    apart = np.array([0.005, -0.005])[:, None, None] * np.arange(24)[:, None]
    rates = gompertz_rates(2) * np.exp(apart)
    return prepare_history(panel_of(rates, rng=np.random.default_rng(1)))


@pytest.mark.slow
@pytest.mark.parametrize("time_series", ["auto", "simple"])
@pytest.mark.parametrize("name", [*SEVEN, "naive", "logit_q", "logit_l"])
def test_models_carry_on_the_gains_and_li_lee_stops_groups_parting(name, time_series, diverging):
    model = fit(name, diverging, time_series=time_series)
    e = life_expectancy(model.forecast(5), model.ages, "male")[..., 0]
    past = life_expectancy(diverging.observed.rates, diverging.observed.ages, "male")[..., 0]
    gain, past_gain = (e[:, 5] - e[:, 0]) / 5, (past[:, -1] - past[:, 0]) / 23
    # A straight line in the clr of deaths makes gains speed up.
    assert 0.9 < gain.mean() / past_gain.mean() < (2 if "coda" in name else 1.5)
    parting = np.diff(gain).item() / np.diff(past_gain).item()
    assert parting < 0.3 if name == "li_lee" else parting > 0.9


@pytest.mark.parametrize(
    ("name", "options", "order"),
    [
        ("li_lee", {}, (1, 0, 0)),
        ("rela_coda", {"time_series": "simple"}, (1, 0, 0)),
        ("rela_coda", {"max_arma_terms": 0}, (0, 0, 0)),
    ],
)
def test_deviations_from_the_nation_are_stationary_without_drift(name, options, order, diverging):
    own = [p.series for p in fit(name, diverging, **options).parameters() if p.name == "kappa"]
    assert [(series.order, series.drift) for series in own] == [(order, False)] * 2


def test_the_naive_trend_is_that_of_the_last_ten_years():
    course = np.append(np.full(14, 0.3), -0.03 * np.arange(10))
    model = fit("naive", prepare_history(panel_of(gompertz_rates(2, 1) * np.exp(course)[:, None])))
    assert_allclose(np.diff(np.log(model.forecast(3)), axis=1), -0.03)
    assert_allclose(model.fitted()[:, -10:], model.history.observed.rates[:, -10:])


def test_parameters_are_counted_less_their_constraints(diverging):
    own = 40 + 40 + 24 - 2  # α, β and κ at the closed ages, less Σ β = 1 and Σ κ = 0
    assert fit("lee_carter", diverging).parameter_count().tolist() == [own] * 2
    assert fit("li_lee", diverging).parameter_count().tolist() == [own + (40 + 24 - 2) / 2] * 2


def test_the_paths_of_a_bilinear_model_doubt_the_year_that_they_start_from(small_groups):
    model = model_class("lee_carter")(small_groups, ModelOptions(time_series="simple"))
    assert np.log(model.simulate(1, 50, np.random.default_rng(1))[:, :, 0]).std(axis=0).min() > 1e-3
