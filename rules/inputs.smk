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


def register_entry(wildcards):
    return STUDY.registers()[int(wildcards.number)]


def register_input(wildcards):
    """A folder is named as a whole: its files may be too many for a command line."""
    entry = register_entry(wildcards)
    return [path for path in (entry.source, entry.price_index) if isinstance(path, Path)]


def register_settings(wildcards):
    entry = register_entry(wildcards)
    return {
        "entry": entry.model_dump(mode="json"),
        "population": entry.population_name,
        "seed": None if isinstance(entry.source, Path) else STUDY.seed,
        "grouping": STUDY.affluence.model_dump(include={"k", "groups", "lockdown_age", "ages"}),
    }


def publication_settings(wildcards):
    chosen = STUDY.affluence.model_dump(include={"compare_k", "standardised_ages", "min_cell"})
    return register_settings(wildcards) | {"publication": chosen | {"years": STUDY.years}}


def affluence_parts(plan):
    """People are ranked within their sex, so a study of the `total` shows both."""
    return {
        f"{one.population_key}-{sex}": [
            AFFLUENCE.format(number=number, sex=sex)
            for number, entry in STUDY.registers().items()
            if entry.population_name == one.population
        ]
        for one in plan.series_of("affluence")
        for sex in REGISTER_SEXES
        if one.sex in (sex, "total")
    }
