"""Stack the jobs' results into the CSV files that the outputs name."""

import pandas as pd

from lifegap._files import atomic_path
from lifegap._tables.build import merge
from lifegap._workflow.job import Job, load, run


def main(job: Job) -> None:
    names = {path.stem for path in job.outputs}
    parts = [{n: table for n, table in load(path).items() if n in names} for path in job.inputs]
    if planned := job.settings.get("notes"):
        parts.append({"notes": pd.DataFrame(planned)})
    tables = merge(parts)
    for path in job.outputs:
        table = tables.get(path.stem, pd.DataFrame(columns=["population", "sex"]))
        if path.stem == "notes":
            table = table.drop_duplicates()
        with atomic_path(path) as partial:
            table = table.sort_values(["population", "sex"], kind="stable")
            table.to_csv(partial, index=False, lineterminator="\n")


if __name__ == "__main__":
    run(main)
