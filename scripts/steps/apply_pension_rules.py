"""Apply the pension rules to one population, with one model's forecasts of its sexes."""

from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._analyses.pension.run import apply_pension_rules
from lifegap._analyses.pension.settings import PensionSettings
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    tables = apply_pension_rules(
        job.wildcards.model,
        [load(path) for path in job.input["histories"]],
        job.params["last_year"],
        job.settings(PensionSettings),
        job.settings(ForecastSettings),
        job.params["seed"],
    )
    save(tables, job.output.tables)
