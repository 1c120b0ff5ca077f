"""Download a data file and verify its checksum."""

import os

from lifegap._readers.download import download
from lifegap._workflow.job import Job, run_step


def main(job: Job) -> None:
    download(os.environ[job.params["variable"]], job.params["sha256"], job.output.file)


if __name__ == "__main__":
    run_step(main)
