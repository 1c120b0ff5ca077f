"""Download a data file and verify its checksum."""

from lifegap._readers.download import download
from lifegap._workflow.job import Job, run


def main(job: Job) -> None:
    download(job.settings["url"], job.settings["sha256"], job.outputs[0])


if __name__ == "__main__":
    run(main)
