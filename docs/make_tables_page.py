"""Write docs/tables.md from the tables' declarations: python docs/make_tables_page.py"""

from pathlib import Path

from lifegap._analyses.registry import ANALYSES, tables_of
from lifegap._tables.declare import BOUNDS, FITTED, SHARE_OF_INTERVAL, Column, Table
from lifegap._tables.general import GENERAL_TABLES

PAGE = Path(__file__).with_name("tables.md")
INTRODUCTION = f"""\
# Tables

<!-- Generated from the declarations by docs/make_tables_page.py. -->

Every table begins with `population` and `sex`. These and the **key** columns, which are bold here,
tell its rows apart. A table without rows keeps its header. [Results](results.md) says where the
files lie.

*Bounds* stands for `lower80`, `upper80`, `lower95` and `upper95`: the ends of the 80% and the 95%
interval. The last column says how far [`lifegap verify`](verification.md) lets a number be from the
expected one. Where it is blank, that is {FITTED.relative:g} of the value plus {FITTED.absolute:g},
and text must be equal.
"""


def tolerance_of(column: Column) -> str:
    allowed = column.tolerance
    if allowed == FITTED:
        return ""
    if allowed.interval:
        lower, upper = allowed.interval
        return f"{SHARE_OF_INTERVAL:.0%} of `{upper}` − `{lower}`"
    absolute = allowed.simulated_absolute or allowed.absolute
    relative = allowed.simulated_relative or allowed.relative
    return f"{absolute:g}" if absolute > FITTED.absolute else f"{relative:g} of the value"


def describe(table: Table) -> list[str]:
    condition = f" It is written only with `{table.only_with}`." if table.only_with else ""
    condition += "" if table.in_brief else " `detail: brief` leaves it out."
    lines = [f"\n### `{table.name}`\n", f"{table.holds}{condition}\n"]
    lines += ["| column | meaning | tolerance |", "| --- | --- | --- |"]
    bounds = [column.name for column in BOUNDS]
    has_bounds = set(bounds) <= set(table.columns)
    for column in (*table.key, *table.values):
        name = f"**`{column.name}`**" if column in table.key else f"`{column.name}`"
        meaning = column.meaning.replace("|", "\\|")
        if has_bounds and column.name in bounds:
            if column.name != bounds[0]:
                continue
            name, meaning = "*bounds*", ""
        lines.append(f"| {name} | {meaning} | {tolerance_of(column)} |")
    return lines


def page() -> str:
    parts = {"Every study": GENERAL_TABLES} | {n.capitalize(): tables_of(n) for n in ANALYSES}
    lines = []
    for heading, tables in parts.items():
        lines += [f"\n## {heading}", *(line for table in tables for line in describe(table))]
    return INTRODUCTION + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
