"""The analysis `scheme` in the workflow."""

import shutil
import sys

import pandas as pd
import pytest
import yaml

from scheme.schemes import analyse, nation, scheme
from studies import due, lifegap
from support import ROOT, stored_table
from test_tutorials import assert_shown, blocks, output_of

pytestmark = pytest.mark.slow


def test_a_study_gives_the_tables_of_analyse_and_follows_its_files(tmp_path):
    members = pd.DataFrame({"group": ["G1", "G2"], "age": [61.5, 80], "amount": [900, 4000]})
    for name, frame in {"land": nation(), "fund": scheme(), "members": members}.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    keys = {"experience": "fund.csv", "members": "members.csv"}
    study = {"name": "small", "data": "land.csv", "analyses": ["scheme"], "scheme": keys}
    study |= {"forecast": {"paths": 100}, "pension": {"interest": 0.01}, "figure_formats": ["png"]}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    assert "The pensions of Fund 1 are worth" in lifegap("run", cwd=tmp_path)
    direct = analyse(experience=scheme(), members=members, pension={"interest": 0.01})
    for name in [name for name in direct if name.startswith("scheme_")]:
        stored = stored_table(tmp_path / "results/small", name)
        pd.testing.assert_frame_equal(stored, direct[name], rtol=1e-7)

    assert not due(tmp_path)
    members.assign(amount=1).to_csv(tmp_path / "members.csv", index=False)
    again = due(tmp_path)
    assert "value_scheme" in again and "prepare" not in again
    members.assign(group="G7").to_csv(tmp_path / "members.csv", index=False)
    refusal = lifegap("run", cwd=tmp_path, status=2)
    assert "scheme.members: members.csv, rows 2 and 3" in refusal and "Valuing" not in refusal


def test_the_tutorial(shared, tmp_path):
    shutil.copy(ROOT / "resources/members.csv", tmp_path)
    shutil.copy(shared / "data/offices/england_imd_2001_2019.csv", tmp_path / "england.csv")
    (source,) = yaml.safe_load((ROOT / "config/england.yaml").read_text())["data"]
    download, code, shown = f"curl -Lo england.csv {source['url']}\n", "", []
    for language, text in blocks("tutorial-scheme.md"):
        if language == "yaml":
            (tmp_path / "study.yaml").write_text(text)
        elif language == "sh":  # the local copy stands in for the download
            commands = text.removeprefix(download)
            assert "curl" not in commands
            printed = output_of(["sh", "-ec", commands], tmp_path)
            assert "Alert:" not in printed
        elif language == "python":
            code += text
        elif code:
            shown.append(text)
        else:
            assert_shown(text, printed)
    assert len(shown) == 3
    assert_shown("".join(shown), output_of([sys.executable, "-c", code], tmp_path))
