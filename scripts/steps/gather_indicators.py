"""Set all populations' results beside the published ones, and pick those to show in detail."""

from lifegap._analyses.indicators.published import comparison
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, run, save

_FEATURED_BY_DEFAULT = 3


def main(job: Job) -> None:
    tables = merge(map(load, job.inputs))
    series = tables["indicator_rmse"][["population", "sex"]].drop_duplicates()
    known = sorted(set(series["population"]))
    featured = list(dict.fromkeys(job.settings["featured"] or known[:_FEATURED_BY_DEFAULT]))
    shown = series.sort_values("sex").set_index("population").loc[featured].reset_index()
    save({"indicator_published": comparison(tables), "featured": shown}, job.outputs[0])


if __name__ == "__main__":
    run(main)
