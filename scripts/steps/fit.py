"""Fit one model to each series of a batch, and forecast."""

from lifegap._analyses.forecast.run import fit
from lifegap._analyses.forecast.settings import ForecastSettings
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, save


def main(job: Job) -> None:
    model, settings, seed = job.wildcards.model, job.settings(ForecastSettings), job.params["seed"]
    series = zip(map(load, job.input["histories"]), job.params["last_years"], strict=True)
    save(merge(fit(model, *one, settings, seed) for one in series), job.output.tables)
