"""CoDe and Lee-Carter for one population and sex: fit, projections, backtest and scenarios."""

import pandas as pd

from lifegap._analyses.delay.run import Options, analyse
from lifegap._analyses.delay.scenarios import Scenario
from lifegap._workflow.job import Job, run, save


def main(job: Job) -> None:
    (panel,) = job.panels()
    options = job.settings["options"]
    options["scenarios"] = [Scenario.from_json(keys) for keys in options["scenarios"]]
    findings = pd.read_csv(job.inputs[1])
    save(analyse(panel, Options(**options, seed=job.settings["seed"]), findings), job.outputs[0])


if __name__ == "__main__":
    run(main)
