"""End a run: remove what the study no longer makes, and record what its tables were made from."""

import json

from lifegap._analyses.registry import declared_tables
from lifegap._files import write_text
from lifegap._workflow.checksums import Checksums
from lifegap._workflow.contents import remove_leftovers
from lifegap._workflow.job import Job, load
from lifegap._workflow.provenance import provenance


def main(job: Job) -> None:
    checksums, tables = Checksums(), job.input["tables"]
    for name in declared_tables().keys() - {"mortality", "verification"}:
        if (path := job.results / "tables" / f"{name}.csv") not in tables:
            path.unlink(missing_ok=True)
    remove_leftovers(job.results, job.input, own=[job.order_file, job.log])
    record = provenance(job.params["study"], job.data, job.params["folder"])
    record["chosen_analyses"] = job.params["chosen"]
    record["tables"] = {path.stem: checksums.of(path) for path in tables}
    saved = [figure for path in job.input["figures"] for figure in load(path)]
    figures = [job.results / "figures" / name for figure in saved for name in figure.files]
    figures += sorted(job.results.glob("figures/headline.*"))
    record["files"] = {
        path.relative_to(job.results).as_posix(): checksums.of(path)
        for path in (*figures, *job.input["exhibits"])
    }
    write_text(job.output.provenance, json.dumps(record, indent=1, ensure_ascii=False) + "\n")
