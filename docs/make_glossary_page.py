"""Write docs/glossary.md from the report's terms: python docs/make_glossary_page.py"""

from pathlib import Path

from lifegap._report.terms import TERMS

PAGE = Path(__file__).with_name("glossary.md")
INTRODUCTION = """\
# Glossary

<!-- Generated from scripts/lifegap/_report/terms.py by docs/make_glossary_page.py. -->

A report explains each term of method in these words, in the section where it first appears.

| term | meaning |
| --- | --- |
"""


def page() -> str:
    return INTRODUCTION + "".join(f"| {term.name} | {term.meaning} |\n" for term in TERMS)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
