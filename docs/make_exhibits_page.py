"""Write docs/exhibits.md from the list of exhibits, and the frozen ones: run `make docs`."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from lifegap._exhibits.catalogue import PAPERS
from lifegap._exhibits.declare import Exhibit
from lifegap._models.registry import model_label

PAGE = Path(__file__).with_name("exhibits.md")
EXPECTED = PAGE.parents[1] / "results" / "expected"
INTRODUCTION = """\
# The papers' tables and figures

<!-- Generated from scripts/lifegap/_exhibits/catalogue.py by docs/make_exhibits_page.py. -->

```sh
make papers                                                          # runs and verifies all four
lifegap run kjaergaard -- results/kjaergaard/exhibits/figure-7.png   # one, and only what it needs
lifegap run kjaergaard -- --report exhibits.html                     # Snakemake's report of them
```

Each paper has a study, which writes these files to `results/<study>/exhibits/`. A study of your own
gets them with the key `paper`. All but `cairns` download
[HMD files](your-data.md#the-human-mortality-database).

**No figure has been set beside its original:** they follow the papers' captions and text. Where
lifegap draws several of a paper's figures as panels of one, each of their files shows the whole.
"""
KJAERGAARD = """
The Danish groups are confidential. **Ours are simulated** from the paper's Table 1, so agreement is
no confirmation. That table is built in: our {cells} cells lie a median of {distance:.2f} years from
it. So are the trends that a backtest must find, but not the groups' own shocks or age patterns.
Our Dynam-CoDa [is unlike the paper's](../benchmarks/papers.md#dynam-coda). These are Tables 2
and 3, as the mean RMSE of the five groups:

"""
CAIRNS = """
The Danish register is confidential. **Ours is simulated,** with an order of the groups built in,
but none of the paper's estimates, no yearly shocks and no change of trend. So these figures show
the method at work, and confirm no finding. Its million people are too few for the fitted rates of
ten groups to keep their order. `Earlier` marks what only the paper's earlier version has.

"""


def _table(rows: Iterable[Iterable[object]], *header: str) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _row(exhibit: Exhibit) -> list[str]:
    rule = "draw_exhibit" if exhibit.is_figure else "write_exhibit"
    sources = " and ".join(dict.fromkeys(f"`{piece.analysis}`" for piece in exhibit.pieces))
    made = [f"`{exhibit.file}`", f"`{rule}`, from {sources}"] if exhibit.pieces else ["", ""]
    return [exhibit.number, exhibit.shows, *made, exhibit.state]


def _frozen(study: str, *stems: str) -> pd.DataFrame:
    return pd.concat(pd.read_csv(EXPECTED / study / "exhibits" / f"{s}.csv.xz") for s in stems)


def _kjaergaard() -> str:
    first, errors = _frozen("kjaergaard", "table-1"), _frozen("kjaergaard", "table-2", "table-3")
    means = errors[errors["group"] != "mean"].groupby(["model", "sex"], sort=False)
    wide = means[["printed", "rmse"]].mean().unstack("sex").swaplevel(axis=1)[["male", "female"]]
    rows = ([model_label(model), *(f"{v:.2f}" for v in row)] for model, row in wide.iterrows())
    distance = (first["e"] - first["printed"]).abs()
    return KJAERGAARD.format(cells=distance.count(), distance=distance.median()) + _table(
        rows, "model", "men: printed", "simulated", "women: printed", "simulated"
    )


def _cairns() -> str:
    stated = _frozen("cairns", "stated")
    numbers = pd.to_numeric(stated["ours"], errors="coerce").round(3).map("{:g}".format)
    ours = numbers.where(numbers != "nan", stated["ours"])
    rows = zip(stated["finding"], stated["printed"], ours, strict=True)
    return CAIRNS + _table(rows, "for men", "printed", "simulated")


def page() -> str:
    beside = {"kjaergaard": _kjaergaard(), "cairns": _cairns()}
    return INTRODUCTION + "".join(
        f"\n## {paper.citation}: the study `{study}`\n\n"
        + _table(map(_row, paper.exhibits), "number", "shows", "file", "rule", "how far")
        + beside.get(study, "")
        for study, paper in PAPERS.items()
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
