"""An export, against the ways in which a study's own results give small counts away."""

import hashlib
import re
import warnings
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import lifegap
from affluence.registers import simulated_rows, write_frame
from lifegap._analyses.registry import declared_tables
from lifegap._api.results import Results
from lifegap._core.panel import Panel
from lifegap._errors import InputError
from lifegap._export import bands, counted
from lifegap._export.folder import write_export
from lifegap._export.outputs import OUTPUTS
from lifegap._export.withheld import WITHHELD_KINDS, WITHHELD_TABLES
from lifegap._study.schema import Study
from support import ROOT

THRESHOLD = 5
SETTINGS = {"groups": 3, "ages": (55, 95), "min_cell": THRESHOLD, "standardised_ages": [(70, 79)]}
RARE_LEVEL = "doctor of heraldry"
SECRET = 0.7070707
BOUNDS = dict.fromkeys(["lower80", "upper80", "lower95", "upper95"], 20.0)
slow = pytest.mark.slow


def _study(**settings):
    entry = {"register": "people.parquet"}
    keys = {"name": "own", "data": [entry], "figure_formats": ["svg"]}
    return Study.model_validate(keys | {"affluence": SETTINGS | settings})


def _modelled():
    """Rows as the other analyses give them. SECRET stands where an observed cell would show."""
    row = {"population": "people", "sex": "male", "rule": "r", "group": "1", "age": 55} | BOUNDS
    years = [("lifegap", 2006, SECRET), ("lifegap", 2007, 20.0), ("lee_carter", 2007, SECRET)]
    rows = pd.DataFrame(years, columns=["model", "year", "e"]).assign(**row, later=SECRET)
    cohorts = rows.assign(birth_year=rows["year"] - 55, measure="survival", from_age=55)
    later = cohorts.assign(measure="of_a_later_release", e=SECRET)
    cohorts = pd.concat([cohorts, later], ignore_index=True)
    return {
        "forecast": rows,
        "pension": rows.assign(pension_age=67.0, years_with_pension=rows["e"]),
        "pension_cohorts": cohorts.assign(pension_age=67.0, value=cohorts["e"]),
        **dict.fromkeys(["residuals", "gravity_rates", "of_a_later_release"], rows),
    }


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    rows = simulated_rows(25_000)
    dying = rows.query("died and sex == 'male' and year == 2003 and birth_year == 1925")["person"]
    rows.loc[rows["person"].isin(dying[:3]), "education"] = RARE_LEVEL
    path = write_frame(tmp_path_factory.mktemp("register") / "people.parquet", rows)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        own = lifegap.analyse(path, "affluence", **SETTINGS)
    return Results(dict(own) | _modelled(), _study().model_dump(mode="json"))


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    output = tmp_path_factory.mktemp("export")
    write_export(_study(), results, output)
    return output


@pytest.fixture(scope="module")
def tables(folder):
    return {path.stem: pd.read_csv(path) for path in folder.glob("tables/*")}


@pytest.fixture(scope="module")
def truth(results):
    cells = results["mortality"].astype({"group": int})
    cells["age"] = cells["age"].str.rstrip("+").astype(int)
    return cells.assign(survivors=cells["exposure"] - cells["deaths"] / 2)


def _within(values, label):
    first, *last = map(int, re.findall(r"\d+", label))
    return values.between(first, last[0] if last else np.inf)


@slow
def test_only_listed_tables_leave_and_none_has_a_secret(results, folder, tables):
    assert sorted(tables) == [
        "affluence_boundaries_banded",
        "affluence_comparison",
        "affluence_counts_banded",
        "affluence_exclusions_total",
        "affluence_standardised_rates_banded",
        "forecast",
        "life_expectancy",
        "life_expectancy_gap",
        "pension",
        "pension_cohorts",
    ]
    assert tables["forecast"]["e"].tolist() == [20]
    assert tables["pension"]["years_with_pension"].tolist() == [20]
    assert tables["pension_cohorts"]["value"].tolist() == [20]
    assert "later" not in tables["forecast"]
    assert list(tables["life_expectancy"])[2:] == ["group", "year", "age", "e"]
    assert RARE_LEVEL in set(results["affluence_standardised_rates"]["group"])
    assert "low" in set(tables["affluence_standardised_rates_banded"]["group"])
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert {path.suffix for path in files} == {".csv", ".svg", ".html"}
    assert not [path for path in files if RARE_LEVEL in path.read_text(encoding="utf-8")]
    assert "<script" not in (folder / "report.html").read_text(encoding="utf-8")


@slow
def test_cohort_differences_recover_the_studys_blanks_but_nothing_of_the_export(
    results, tables, truth
):
    """After lockdown, D(t, x) = E(t, x) − E(t + 1, x + 1) but for the few who migrate."""
    key = ["sex", "group", "year", "age"]
    own = results["affluence_rates"].astype({"group": int})
    later = own.assign(year=own["year"] - 1, age=own["age"] - 1).set_index(key)
    own = own[own["withheld"] & (own["age"] >= 67)].set_index(key)
    guessed = (own["initial_exposure"] - later["initial_exposure"]).dropna()
    assert (guessed == truth.set_index(key)["deaths"][guessed.index]).mean() > 0.3

    # Each cell is in one band, so no sum or difference of bands is smaller than a band.
    times_used = pd.Series(0, truth.index)
    for row in tables["affluence_counts_banded"].itertuples():
        inside = (truth["sex"] == row.sex) & (truth["group"] == row.group)
        inside &= _within(truth["year"], row.years) & _within(truth["age"], row.ages)
        times_used += inside
        cells = truth[inside]
        assert row.ages.endswith("+") or cells["age"].nunique() >= 5
        assert cells["deaths"].sum() >= THRESHOLD
        assert cells.groupby("year")["survivors"].sum().max() >= THRESHOLD
        for shown, name in (
            (row.deaths, "deaths"),
            (row.initial_exposure - row.deaths, "survivors"),
        ):
            assert shown >= THRESHOLD and shown % THRESHOLD == 0
            assert abs(shown - cells[name].sum()) <= THRESHOLD / 2
        assert row.m == pytest.approx(
            row.deaths / (row.initial_exposure - row.deaths / 2), abs=1e-5
        )
    assert (times_used == 1).all()


@slow
def test_life_expectancies_give_no_band_with_few_deaths(results, tables, truth):
    exported = tables["life_expectancy"]
    assert len(exported) < len(results["life_expectancy"])
    for (sex, group, year), rows in exported.groupby(["sex", "group", "year"]):
        cells = truth[(truth["sex"] == sex) & (truth["group"] == group) & (truth["year"] == year)]
        for start, end in pairwise([*sorted(rows["age"]), 200]):
            assert cells["deaths"][cells["age"].between(start, end - 2)].sum() >= THRESHOLD
    shown = ["sex", "year", "age"]
    assert len(tables["life_expectancy_gap"].merge(exported[shown].drop_duplicates())) == len(
        tables["life_expectancy_gap"]
    )


def _supports(tables, cells):
    """For each exported value of one group, which of its cells it rests on."""
    sex, group = cells.iloc[0][["sex", "group"]]

    def own(name):
        rows = tables[name]
        return rows[(rows["sex"] == sex) & (rows["group"].astype(str) == str(group))]

    for name in ("affluence_counts_banded", "affluence_standardised_rates_banded"):
        for row in own(name).itertuples():
            yield _within(cells["year"], row.years) & _within(cells["age"], row.ages)
    for row in own("life_expectancy").itertuples():
        yield (cells["year"] == row.year) & (cells["age"] >= row.age)


def _fewest_by_differencing(supports, deaths):
    """The fewest deaths in any set of cells whose total follows from those of the supports.

    Such a set is a vector of 0 and 1 that is a linear combination of the supports.
    """
    atoms, atom = np.unique(np.array(supports).T, axis=0, return_inverse=True)
    count, weights = atoms.shape
    in_set = np.r_[np.ones(count), np.zeros(weights)]
    found = optimize.milp(
        np.r_[np.bincount(atom, deaths), np.zeros(weights)],
        integrality=in_set,
        bounds=(np.where(in_set, 0, -np.inf), np.where(in_set, 1, np.inf)),
        constraints=[(np.c_[-np.eye(count), atoms], 0, 0), (in_set, 1, np.inf)],
    )
    return round(found.fun)


@slow
def test_no_differencing_across_the_tables_gives_a_small_count(tables, truth):
    """The intruder is told the exact deaths behind each value, which is more than is exported."""
    for _, cells in truth.groupby(["sex", "group"]):
        supports = list(_supports(tables, cells))
        assert _fewest_by_differencing(supports, cells["deaths"]) >= THRESHOLD
    # The search does find what one careless table more would give away.
    careless = (cells["year"] == 2003) & (cells["age"] > 55)
    assert _fewest_by_differencing([*supports, careless], cells["deaths"]) < THRESHOLD


@pytest.mark.parametrize(
    ("thin", "years", "ages"),
    [
        (np.s_[:0], range(2001, 2011), [55, 67]),
        (np.s_[..., 10:12], range(2001, 2011), [55]),  # 55 to 66, less the bands up to 64
        (np.s_[:, 6], range(2001, 2006), [55, 67]),  # 2006 to 2010, less the four other years
    ],
)
def test_life_expectancies_leave_no_small_rest_of_a_band(thin, years, ages):
    deaths = np.full((1, 10, 21), 10.0)
    deaths[thin] = 0
    cells = bands.banded(_panel(np.full(deaths.shape, 100.0), deaths), 5)
    rows = pd.DataFrame(product(range(2001, 2011), [55, 67]), columns=["year", "age"])
    [(kept, _)] = counted.expectancies(cells, rows)
    assert kept.to_numpy().tolist() == list(map(list, product(years, ages)))


def test_every_table_is_either_exported_or_withheld_for_a_reason():
    exported = [output.source or output.name for output in OUTPUTS]
    assert sorted([*exported, *WITHHELD_TABLES]) == sorted(declared_tables())


@pytest.mark.parametrize("output", OUTPUTS, ids=lambda output: output.name)
def test_every_measure_of_an_exported_table_has_a_decision(output):
    """The kinds are those that a column's declaration names, and those that frozen results have."""
    table = declared_tables()[output.source or output.name]
    frozen = list(ROOT.glob(f"results/expected/*/tables/{table.name}.csv.xz"))
    for name in {"measure", "parameter", "scenario", *output.kinds} & set(table.columns):
        known = set(re.findall(r"`(\w+)`", table.columns[name].meaning))
        known |= {kind for path in frozen for kind in pd.read_csv(path, usecols=[name])[name]}
        decided = [*output.kinds.get(name, ()), *WITHHELD_KINDS.get(table.name, ())]
        assert sorted(decided) == sorted(known)


@slow
def test_with_other_groups_the_registers_own_tables_stay_behind(results, tmp_path):
    merged = _study().model_copy(update={"leave_out": ["3"]})
    entries, left_out = write_export(merged, results, tmp_path)
    assert [one.file for one in entries if "tables/affluence" in one.file] == [
        "tables/affluence_counts_banded.csv"
    ]
    assert any(line.startswith("affluence_boundaries_banded") for line in left_out)


def test_each_modelled_output_names_columns_that_its_table_has():
    declared = declared_tables()
    for output in OUTPUTS:
        if not output.source:
            assert {*output.labels, *output.decimals} <= set(declared[output.name].columns)


@slow
def test_boundaries_are_rounded_means(results, tables):
    own = results["affluence_boundaries"]
    for row in tables["affluence_boundaries_banded"].itertuples():
        inside = (own["sex"] == row.sex) & (own["boundary"] == row.boundary)
        values = own["value"][
            inside & _within(own["year"], row.years) & _within(own["age"], row.ages)
        ]
        assert len(values) >= 25
        assert row.value == float(f"{values.mean():.2g}")


@slow
def test_manifest_has_every_file_with_its_smallest_count(folder, tables, truth):
    manifest = pd.read_csv(folder / "manifest.csv", index_col="file")
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert set(manifest.index) == files - {"manifest.csv"}
    assert manifest["smallest_count"].min() >= THRESHOLD
    for file, checksum in manifest["sha256"].items():
        assert hashlib.sha256((folder / file).read_bytes()).hexdigest() == checksum
    totals = truth.groupby(["sex", "group"])["deaths"].sum()
    assert manifest.loc["tables/forecast.csv", "smallest_count"] == totals["male"].min()
    links = re.findall(r'href="(?:\./)?([^"#:]+)"', (folder / "report.html").read_text("utf-8"))
    assert links and set(links) <= files


@slow
def test_export_replaces_an_earlier_one_and_nothing_else(results, folder, tmp_path):
    write_export(_study(min_cell=3), results, tmp_path)
    write_export(_study(min_cell=200), results, tmp_path)
    assert not list(tmp_path.glob("*/*life_expectancy*"))
    (tmp_path / "tables" / "mine.csv").touch()
    with pytest.raises(InputError, match="something else than an export"):
        write_export(_study(), results, tmp_path)
    with pytest.raises(InputError, match="Nothing can be exported"):
        write_export(_study(min_cell=10**6), results, tmp_path / "new")
    assert not (tmp_path / "new").exists()


def _panel(persons, deaths):
    groups, years, ages = deaths.shape
    axes = np.arange(2001, 2001 + years), np.arange(55, 55 + ages)
    return Panel("T", "male", tuple(map(str, range(groups))), *axes, deaths, persons - deaths / 2)


def test_five_deaths_among_six_people_are_merged_away():
    persons, deaths = np.full((2, 1, 11), 100.0), np.full((2, 1, 11), 10.0)
    assert bands.banded(_panel(persons, deaths), 5).starts == [55, 60, 65]
    persons[1, 0, -1], deaths[1, 0, -1] = 6, 5
    assert bands.banded(_panel(persons, deaths), 5).starts == [55, 60]


def test_one_survivor_of_five_years_is_not_five():
    persons, deaths = np.full((1, 5, 6), 100.0), np.full((1, 5, 6), 10.0)
    persons[..., -1], deaths[..., -1] = 3, 2
    assert bands.banded(_panel(persons, deaths), 5).starts == [55]


def test_standardised_rates_of_affluence_groups_pass_or_fail_together():
    cells = bands.banded(_panel(np.full((2, 1, 11), 100.0), np.full((2, 1, 11), 10.0)), 5)
    rows = pd.DataFrame({"group": ["1", "2"], "deaths": [50, 4]})
    rows = rows.assign(grouping="affluence", year=2001, rate=1.0, survivors=99)
    ranges = pd.concat(rows.assign(ages=ages) for ages in ("55-64", "55-59", "50-57"))
    [(means, smallest)] = counted.standardised_rates(cells, ranges.reset_index())
    assert (means["ages"].tolist(), smallest) == (["55-64"] * 2, 4)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.integers(2, 12), st.integers(1, 13), st.integers(1, 30))
def test_no_band_of_any_panel_shows_a_small_count(seed, threshold, years, ages):
    rng = np.random.default_rng(seed)
    persons = rng.poisson(rng.exponential(4, ages), (2, years, ages))
    deaths = rng.binomial(persons, rng.random(ages))
    if cells := bands.banded(_panel(persons * 1.0, deaths * 1.0), threshold):
        parts = list(counted.counts(cells, pd.DataFrame()))
        rows = pd.concat(part.rows for part in parts)
        assert min(part.smallest for part in parts) >= threshold
        assert (
            min(rows["deaths"].min(), (rows["initial_exposure"] - rows["deaths"]).min())
            >= threshold
        )
        assert abs(rows["deaths"].sum() - deaths.sum()) <= len(rows) * threshold / 2
    else:
        survivors = (persons - deaths).sum(axis=2).max(axis=1)
        assert min(deaths.sum(axis=(1, 2)).min(), survivors.min()) < threshold
