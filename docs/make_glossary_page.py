"""Write docs/glossary.md from the report's terms: python docs/make_glossary_page.py"""

from pathlib import Path

from lifegap._report.terms import TERMS

PAGE = Path(__file__).with_name("glossary.md")
INTRODUCTION = """\
# Glossary

<!-- Generated from scripts/lifegap/_report/terms.py by docs/make_glossary_page.py. -->

A report links each term of method to its meaning, in these words.

| term | meaning |
| --- | --- |
"""


def page() -> str:
    return INTRODUCTION + "".join(f"| {term.name} | {term.meaning} |\n" for term in TERMS)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
