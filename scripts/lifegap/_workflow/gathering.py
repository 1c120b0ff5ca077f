"""The tables that earlier jobs saved, as a job that shows them needs them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lifegap._analyses.registry import declared_tables
from lifegap._tables.build import Tables, merge, of_series, with_group_labels
from lifegap._tables.files import with_empty_tables
from lifegap._workflow.job import load


def gathered(results: Iterable[Path | str], series: Sequence[str] | None = None) -> Tables:
    """Every declared table, or the rows of one population and sex; empty if no job made it."""
    saved = (load(Path(path)) for path in results)
    tables = merge(of_series(one, *series) if series else one for one in saved)
    return with_empty_tables(tables, declared_tables().values())


def tables_to_draw(
    results: Iterable[Path | str], series: Sequence[str] | None, group_labels: Mapping[str, str]
) -> Tables:
    """The rows of one population and sex, if `series` names them, with the groups' names."""
    return with_group_labels(gathered(results, series), group_labels)
