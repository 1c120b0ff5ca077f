"""HMD countries without a folder come from the pinned edition. Only loopback is ever asked."""

import functools
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest
import yaml

from lifegap._errors import InputError
from lifegap._files import sha256
from lifegap._readers.download import download
from lifegap._report.data import ReportData
from lifegap._study import hmd
from lifegap._study.inputs import Inputs
from lifegap._study.load import SHIPPED, load_study
from lifegap._study.schema import Study
from lifegap._tables.general import NOTES
from readers.test_faults import hmd_pair


@pytest.fixture(autouse=True)
def no_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("LIFEGAP_HMD", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def served(monkeypatch, tmp_path):
    """A folder with one made-up country, which is served as the edition."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "served").mkdir()
    hmd_pair(folder / "DNK", ["2000", "2001"])
    handler = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    with HTTPServer(("127.0.0.1", 0), handler) as http:
        edition = {
            "name": "made-up",
            "address": f"http://127.0.0.1:{http.server_port}/{{code}}/{{file}}",
            "sha256": {"DNK": {path.name: sha256(path) for path in folder.glob("DNK/*")}},
        }
        monkeypatch.setattr(hmd, "EDITION", tmp_path / "edition.yaml")
        hmd.EDITION.write_text(yaml.safe_dump(edition))
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield folder
        http.shutdown()


def study_of(codes, **keys):
    return Study.model_validate({"name": "a", "data": [{"hmd": codes}], **keys})


def parts_of(study):
    return [part for entry in study.table_entries() for part in entry.parts()]


def test_a_download_reads_like_the_folder_that_it_came_from(served, tmp_path):
    study = study_of("DNK")
    for part in parts_of(study):
        assert part.path.parent == tmp_path / "downloads/made-up/DNK"
        download(part.url, part.sha256, part.path)
    fetched, local = (Inputs.of(one).read() for one in (study, study_of("DNK", hmd_folder=served)))
    pd.testing.assert_frame_equal(fetched.table, local.table)
    assert fetched.notes == local.notes


def test_a_file_that_has_changed_is_not_kept(served):
    (served / "DNK/Deaths_1x1.txt").write_text("another edition")
    deaths, _ = parts_of(study_of("DNK"))
    with pytest.raises(InputError, match="checksum"):
        download(deaths.url, deaths.sha256, deaths.path)
    assert not deaths.path.exists()


def test_a_named_folder_is_never_filled_up_by_downloads(served, monkeypatch):
    monkeypatch.setenv("LIFEGAP_HMD", str(served))
    assert [part.url for part in parts_of(study_of("DNK"))] == [None, None]
    with pytest.raises(InputError, match=r"SWE/Deaths_1x1\.txt"):
        parts_of(study_of(["DNK", "SWE"]))


def test_another_country_needs_a_folder():
    with pytest.raises(InputError, match=r"HMD files \(CAN\)\. Name their folder"):
        parts_of(study_of(["DNK", "CAN"]))


def test_the_edition_is_the_one_that_the_manual_rests_on(shared):
    parts = parts_of(load_study(SHIPPED / "indicators.yaml"))
    assert len(parts) == 2 * len(yaml.safe_load(hmd.EDITION.read_text())["sha256"]) == 36
    for part in parts:
        code, name = part.path.parts[-2:]
        assert part.url.endswith(f"/hmd_countries/{code}/STATS/{name}")
        assert part.sha256 == sha256(shared / "data/hmd" / code / name)


@pytest.mark.parametrize("credit", [None, "An office.", "Human Mortality Database."])
def test_the_report_credits_the_database_once(credit):
    settings = study_of("DNK", credit=credit).model_dump(mode="json")
    results = ReportData({"notes": pd.DataFrame(columns=NOTES.columns)}, {}, settings)
    assert results.credit.count("Human Mortality Database") == 1
    assert (credit or "") in results.credit
