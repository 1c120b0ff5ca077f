"""Snakemake, as `lifegap run` starts it."""

from lifegap._workflow.job import exit_with_parent

if __name__ == "__main__":
    exit_with_parent()
    from snakemake.cli import main

    main()
