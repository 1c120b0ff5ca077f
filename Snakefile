"""lifegap: from deaths and exposures to forecasts, backtests, pensions and a report.

snakemake --cores 2 [--configfile STUDY.yaml]
"""

from snakemake.utils import min_version

min_version("9.27")


# Loads the study and holds it against its data, before any job starts.
include: "rules/common.smk"
include: "rules/data.smk"
include: "rules/ungroup.smk"
include: "rules/forecast.smk"
include: "rules/backtest.smk"


for name in ("download", "pension", "affluence", "gravity", "indicators", "delay"):
    if (ROOT / "rules" / f"{name}.smk").exists():

        include: f"rules/{name}.smk"


include: "rules/report.smk"


rule all:
    default_target: True
    input:
        rules.write_report.output,
        rules.write_workbook.output if (ROOT / "scripts/lifegap/_report/workbook.py").exists() else [],
