"""Schemes against England's deciles and against RP-2014, and no alert on real counts."""

import numpy as np
import pandas as pd
import pytest

import lifegap
from lifegap._core.panel import panels_of
from lifegap._prepare.size import alerts_on_size
from scheme.schemes import analyse, causes
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Alert")


@pytest.fixture(scope="module")
def england(shared):
    return lifegap.read(shared / "data/groups/england_imd10.csv", sexes=["male"])


def rp2014(shared, table):
    path = shared / "data/projections/USA_PensionPlans_RP2014.csv"
    keys = {"header_rows": 4, "columns": {"age": 1}, "ages": [50, 119], "values_are": "probability"}
    return {"path": path, "select": {"group": f"{table} Healthy Annuitant"}, **keys}


def test_canadian_annuitants_on_rp2014(shared, england):
    rdata = pytest.importorskip("rdata")
    couples = rdata.read_rda(shared / "records/canlifins.rda")["canlifins"]

    def spells(sex):
        entry, death = (couples[name + sex] for name in ("EntryAge", "DeathTime"))
        lived = death.where(death > 0, couples["AnnuityExpiredM"])
        return pd.DataFrame({"sex": sex, "entry": entry, "exit": entry + lived, "death": death > 0})

    entry = {"spells": pd.concat(map(spells, "FM")), "ages": [60, 99], "year": 1991}
    rows = analyse(england, experience=entry, reference=rp2014(shared, "Total"))[
        "scheme_experience"
    ]
    assert rows["actual"].tolist() == [558, 1524]
    assert rows["ratio"].tolist() == pytest.approx([0.695, 1.182], abs=5e-4)


def test_the_annuity_of_a_published_table(shared, england):
    keys = {"reference": rp2014(shared, "White Collar"), "pension": {"payments": "yearly"}}
    rows = analyse(england.query("group == '10'"), **keys)["scheme_annuities"]
    assert rows.query("age == 65")["national"].item() == pytest.approx(17.467, abs=0.01)


def test_amounts_give_the_bands_in_their_order(england):
    results = analyse(england, experience=ROOT / "tests/scheme/scheme_amounts.csv")
    rows, deciles = results["scheme_annuities"].query("age == 65"), np.array([15.2, 16.5, 17.7])
    assert rows["annuity"].tolist() == pytest.approx(deciles, rel=0.03)
    bands = results["scheme_experience"]
    assert (
        (bands["position_lower95"] <= [3, 6, 10]) & (bands["position_upper95"] >= [3, 6, 10])
    ).all()
    assert causes(results) == {"weighted_counts"}


def test_a_whole_decile_is_placed_at_itself(england):
    results = analyse(england, experience=england.query("group == '7'").assign(population="Seven"))
    assert results["scheme_experience"]["position"].item() == pytest.approx(7, abs=0.01)
    assert results.alerts == []


def test_real_counts_get_no_alert_on_their_size(shared):
    files = sorted((shared / "data/groups").glob("*.csv*"))
    assert len(files) > 5
    for path in files:
        table = pd.read_csv(path, dtype={"group": str, "age": str}).replace({"age": {"<1": "0"}})
        for panel in panels_of(table):
            assert not any(alerts_on_size(panel, is_forecast=True).values()), panel.name
            for part in (panel.total(), panel.between_years(panel.years[-1], panel.years[-1])):
                assert not alerts_on_size(part, is_forecast=False)["data"], panel.name
