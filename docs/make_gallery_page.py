"""Write docs/gallery.md and its pictures: python docs/make_gallery_page.py FOLDER

FOLDER is where the studies `england`, `sweden` and `usa` were run. It needs Chromium.
"""

import shutil
import sys
import textwrap
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

DOCS = Path(__file__).parent
INTRODUCTION = """\
# Gallery

<!-- Generated from the studies' reports by docs/make_gallery_page.py. -->

These studies ship with lifegap, and use real data. Each picture is the first screen of a report,
and the findings below it are in the report's own words. `lifegap run england` makes the first; each
study downloads its data once. Read [the limits](limits.md) before you quote them. The data of
`usa` are an R file, which needs `pip install rdata` first (`.venv/bin/pip` after `make`).

Each report tests its forecasts on its own windows, so how often its bounds held differs from the
figures in [Accuracy](accuracy.md).
"""
STUDIES = {
    "england": (
        "England, by deprivation",
        "Tenths of the population, by the deprivation of the area where they live, from 2001 to "
        "2019. The groups are areas, not people: some move. Data: Office for National Statistics, "
        "Open Government Licence v3.0.",
    ),
    "sweden": (
        "Sweden, by income",
        "Tenths of those aged 66 or more, by income, from 2006 to 2015. Ten years are a short "
        "base for a forecast. Data: Swedish registers, tabulated by Fors, Wastesson and Morin.",
    ),
    "usa": (
        "The United States, by race and origin",
        "Five groups from 1997 to 2020, so the data end in a pandemic. Death certificates and "
        "censuses do not always give a person the same race, which flatters American Indian and "
        "Alaska Native mortality most. Data: National Center for Health Statistics, tabulated by "
        "Kiang and others.",
    ),
}
QUOTED = ("The gap so far", "Who pays for whose longer life", "How far to trust the forecasts")
ENDING = """\
## Two national studies

These use the Human Mortality Database, and [download its
files](your-data.md#the-human-mortality-database) once.

| study | shows | beside its paper |
| --- | --- | --- |
| `indicators`, on 18 countries | How far forecasts from the same data differ, by which \
column of the life table is carried forward. | [Indicators](indicators.md) |
| `delay`, on France, Japan and the USA | How much of the gain in lifespans came from deaths \
moving to later ages. | [Delay](delay.md) |

The studies `denmark` and `register` have simulated groups. They show the methods, and find nothing.
"""


def entry(page: Page, name: str, folder: Path) -> str:
    page.goto((folder.resolve() / "reports" / f"{name}.html").as_uri())
    picture = DOCS / "pictures" / f"{name}.png"
    page.add_style_tag(content="header { padding: 1rem 1.5rem; }")
    page.locator("header").screenshot(path=picture)
    Image.open(picture).convert("RGB").quantize(128).save(picture, optimize=True)
    found = {
        card.locator("h3").inner_text(): card.locator("p").first.inner_text()
        for card in page.locator(".finding").all()
    }
    heading, about = STUDIES[name]
    quoted = (f"- **{title}.** {found[title]}" for title in QUOTED)
    return "\n\n".join(
        [
            f"## {heading}",
            textwrap.fill(about, 100),
            f"![{page.inner_text('.answer')}](pictures/{name}.png)",
            "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in quoted),
        ]
    )


def main(folder: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.6)
        entries = [f"{entry(page, name, folder)}\n" for name in STUDIES]
    text = "\n".join([INTRODUCTION, *entries, ENDING])
    (DOCS / "gallery.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
