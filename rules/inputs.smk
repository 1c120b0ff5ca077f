# Input and params functions of the analyses' rules.


def pension_series(wildcards):
    return plan().populations_of("pension")[wildcards.population]


def pension_settings(wildcards):
    last_year = max(one.last_year for one in pension_series(wildcards))
    unused = {"populations": True, "models": True, "horizon": True}
    unused["rules"] = {"__all__": {"based_on", "label", "source", "as_of"}}
    return {
        **model_settings(wildcards.model),
        "until": last_year + (STUDY.pension.horizon or STUDY.forecast.horizon),
        "pension": STUDY.pension.model_dump(mode="json", exclude=unused),
    }


def indicator_batches(known_plan):
    """The keys of each job's series."""
    keys = [one.key for one in known_plan.series_of("indicators")]
    count = -(-len(keys) // INDICATOR_SERIES_PER_JOB)
    return [keys[first::count] for first in range(count)]


def indicator_results(known_plan):
    return expand(INDICATOR_BATCH, batch=range(len(indicator_batches(known_plan))))


def delay_settings(wildcards):
    one = plan().series[wildcards.series]
    options = STUDY.delay.options(one.population, one.sex)
    return {**panel_settings(one.key), "options": options, "seed": STUDY.seed}
