"""What travels with a report, its colours, and writing it from Python."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import lifegap
from lifegap._figures.palette import group_colours
from lifegap._report.attachments import attachments
from lifegap._report.blocks import Fold, ShownTable, by_depth
from support import ROOT, gompertz_rates, panel_of

# Machado, Oliveira and Fernandes (2009), on linear RGB, at full severity.
VISIONS = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


def linear(count):
    colours = group_colours(map(str, range(count))).values()
    shades = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    return np.where(shades <= 0.04045, shades / 12.92, ((shades + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("count", [1, 2, 5, 10, 99])
def test_every_group_has_a_contrast_of_3_against_white(count):
    assert (1.05 / (linear(count) @ [0.2126, 0.7152, 0.0722] + 0.05)).min() >= 3


@pytest.mark.parametrize("vision", VISIONS)
def test_five_groups_differ_for_the_colour_blind(vision):
    seen = 255 * (linear(5) @ np.transpose(VISIONS[vision])).clip(0, 1) ** (1 / 2.2)
    distances = np.linalg.norm(seen[:, None] - seen, axis=-1)
    assert distances[np.triu_indices(5, 1)].min() > 50


def test_diagnostics_are_the_first_files_to_be_left_out():
    rng = np.random.default_rng(1)
    tables = {name: pd.DataFrame({"x": rng.random(10_000)}) for name in ("deep", "in_view")}
    deep, in_view = (ShownTable(frame.head(), "", name) for name, frame in tables.items())
    blocks = list(by_depth([Fold("Diagnostics", [deep]), in_view]))
    few = attachments(blocks, tables, Path(), 80_000)
    assert list(few) == ["in_view.csv"] and len(json.dumps(few)) <= 80_000
    assert len(attachments(blocks, tables, Path(), 120_000)) == 2


@pytest.mark.parametrize("study", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_study_says_what_its_groups_are(study):
    assert "groups" in yaml.safe_load(study.read_text("utf-8"))["about"]


@pytest.mark.slow
def test_results_write_their_report_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = panel_of(gompertz_rates(3, 4)).to_frame()
    results = lifegap.analyse(frame, "inequality", about="Thirds by income.", author="An office")
    page = results.report("new folder/å.html").read_text("utf-8")
    assert [path.name for path in tmp_path.rglob("*")] == ["new folder", "å.html"]
    for part in (
        "Thirds by income.",
        'content="An office"',
        "Slide as PNG",
        '"life_tables.csv": {',
    ):
        assert part in page
    assert page.count("<img") == page.count('.svg": {') > 3
    with pytest.raises(lifegap.InputError, match="is a folder"):
        results.report(tmp_path)
