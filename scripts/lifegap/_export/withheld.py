"""What an export keeps back, and why.

Only what `outputs.py` lists ever leaves. A test fails for a table or measure that is in neither.
"""

_EXACT = "It holds counts or rates at single ages, or values from which they can be worked out."
_OBSERVED = "Beside the exported life expectancy, it could tell the mortality of a narrow band."
_FITTED = "A fit at single ages or in single years can follow one small count closely."
_STARTS = "Its models start from the last year's observed rates, and could give them away."
_SURVEY = "It rests on a survey too, whose cells are not held against the threshold."
_UNJUDGED = "No control has been worked out for it."
_WORDS = "Its text may quote counts and labels."

_TABLES = {
    _EXACT: "life_tables gap_by_age excess_deaths residuals affluence_rates affluence_exits "
    "national_life_tables standardised_rates "
    "gravity_rates gravity_ratios indicator_improvement delay_schedules",
    _OBSERVED: "life_expectancy_gap_trend shocks partial_life_expectancy inequality_gap "
    "inequality_index inequality_gradient lifespan_variation backtest_errors backtest_gap "
    "pension_drivers affluence_life_expectancy gravity_life_expectancy indicator_errors "
    "delay_lifespan delay_errors smoothed_life_expectancy group_spread standardised_index "
    "inequality_change",
    _FITTED: "parameters affluence_income_rates gravity_age_effects gravity_period_effects "
    "gravity_fans delay_parameters delay_realised delay_effects",
    _STARTS: "forecast_rates cohort_life_tables pension_scenarios indicator_forecast "
    "indicator_gains delay_rates delay_paths delay_scenarios delay_gains",
    _SURVEY: "healthy_life_expectancy healthy_gap healthy_index healthy_pension_years",
    _UNJUDGED: "time_series variance_explained in_sample_fit trend_correlation trend_clusters "
    "cointegration backtest_rmse clark_west pension_equal_ages pension_transfers "
    "pension_rise_cost pension_assumptions pension_gap_assumptions pension_link_target "
    "gravity_densities gravity_fits gravity_residuals gravity_start_years gravity_plans "
    "gravity_correlations gravity_checks indicator_rmse indicator_long_rmse indicator_scale_rmse "
    "indicator_windows indicator_published delay_fit delay_calibration delay_time_series "
    "delay_backtest delay_published reform_effects reform_costs reform_spending reform_fairness "
    "reform_options scheme_experience scheme_experience_by_age scheme_experience_by_year "
    "scheme_annuities scheme_value scheme_basis",
    _WORDS: "notes verification backtest_failures",
}
WITHHELD_TABLES = {name: why for why, names in _TABLES.items() for name in names.split()}

_BY_BIRTH = "Its `year` is one of birth, and the cohort may have lived through observed years."
# By table, of those that are exported.
WITHHELD_KINDS = {
    "pension_gaps": dict.fromkeys(
        ["cohort_years", "survival", "expected_years", "annuity"], _BY_BIRTH
    ),
    "pension_target": {"cohort_years": _BY_BIRTH},
}
