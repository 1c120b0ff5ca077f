"""Write docs/study-file.md from the schema: python docs/make_study_page.py"""

import json
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from lifegap._analyses.registry import CHOICES
from lifegap._settings.common import Common
from lifegap._settings.faults import sections_in
from lifegap._study.schema import Study

PAGE = Path(__file__).with_name("study-file.md")
KINDS = {
    "TableEntry": ": a table",
    "HmdEntry": ": HMD countries",
    "RegisterEntry": ": a register",
    "SpellsEntry": ": spells",
}
INTRODUCTION = """\
# The study file

<!-- Generated from the schema by docs/make_study_page.py. -->

```yaml
name: england
data:
  - path: england_imd10.csv
analyses: [forecast, pension, gravity]
exclude_years: [2020, 2021]
forecast: {ages: [50, 90], horizon: 30}
pension: {rules: [denmark, netherlands]}
```

Only `name` and `data` are required; the rest follows from the data, and the report's notes say what
was chosen. Paths are relative to the study file. An unknown key is refused, with the nearest known
one. A study never inherits another's settings. A *population* is a set of groups that are modelled
together; its national level is their sum.
"""


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, [], {}):
        return ""
    text = json.dumps(field.default, default=lambda section: section.model_dump()).replace('"', "")
    return f"`{text}`"


def describe(section: type[BaseModel], place: str, done: dict[type, str]) -> list[str]:
    """A table of the section's keys, followed by those of the mappings within it."""
    done[section] = place
    purpose = (section.__doc__ or "").strip().split("\n")[0] if place else ""
    heading = f"`{place}`{KINDS.get(section.__name__, '')}" if place else "Top level"
    lines = [f"\n## {heading}\n", *([f"{purpose}\n"] if purpose else [])]
    lines += ["| key | default | meaning |", "| --- | --- | --- |"]
    fields = {field.alias or name: field for name, field in section.model_fields.items()}
    if section is Study:  # its own plain keys, then those that reach every analysis, then sections
        order = sorted(fields, key=lambda key: (key in CHOICES, key in Common.model_fields))
        fields = {key: fields[key] for key in order}
    for key, field in fields.items():
        meaning = (field.description or "See below.").replace("|", "\\|")
        lines.append(f"| `{key}` | {default_of(field)} | {meaning} |")
    for key, field in fields.items():
        for inner in sections_in(field.annotation):
            if inner not in done and not issubclass(section, inner):
                lines += describe(inner, f"{place}.{key}".lstrip("."), done)
    return lines


def page() -> str:
    return INTRODUCTION + "\n".join(describe(Study, "", {})) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
