"""The section that lists every choice, repair and fallback."""

from lifegap._report.blocks import Alert, Block, Fold, Section, Table, Text
from lifegap._report.results import Results


def section(results: Results) -> Section:
    notes = results.table("notes").fillna("")
    failures = notes[notes["level"] == "alert"]
    blocks: list[Block] = [
        Alert(f"{row.population}, {row.sex}, {row.topic}: {row.note}")
        for row in failures.itertuples()
    ]
    if credit := results.settings["credit"]:
        blocks.append(Text(f"Data: {credit}"))
    if excluded := results.settings["exclude_years"]:
        years = ", ".join(map(str, excluded))
        blocks.append(Text(f"Shown as observed, but neither fitted nor scored: {years}."))
    for population, rows in notes.groupby("population", sort=False):
        merged = rows.groupby(["topic", "note"], sort=False)["sex"].agg(", ".join).reset_index()
        frame = merged[["topic", "sex", "note"]].rename(columns=str.capitalize)
        title = population or "Reading the files"
        blocks.append(Fold(title, [Table(frame, f"{title}: choices and repairs.", "notes")]))
    return Section("Notes on the data and the fits", blocks)
