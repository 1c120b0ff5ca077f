"""Typed formats mean what their documentation says. The files in typed/ are made up."""

import gzip
import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._study.data import read_file
from readers.formats import json_stat, pc_axis, readstat, stata, zipped
from readers.tables import AGES, alerts, assert_same, made_up, says

FILES = Path(__file__).with_name("typed")
TABLE = made_up(ages=AGES[-6:])
BARE = TABLE.drop(columns="population")


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        (tmp_path / "file").write_bytes(content)
        return read_file(tmp_path / "file", **keys)

    return read


def sums(reading, key="group", measure="deaths"):
    return reading.table.groupby(key)[measure].sum().round().to_dict()


def parquet(query, path, options=""):
    with duckdb.connect() as database:
        database.register("bare", BARE.astype({"sex": object, "group": object, "age": object}))
        database.execute(f"COPY ({query}) TO '{path}' (FORMAT parquet{options})")
    return path


def test_years_do_not_depend_on_the_machines_time_zone():
    code = "import lifegap; print(*lifegap.read('time-zone.parquet')['year'].unique())"
    paths = os.pathsep.join(str(Path(path).resolve()) for path in sys.path)
    environment = os.environ | {"TZ": "America/New_York", "PYTHONPATH": paths}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=FILES, env=environment)
    assert said.split() == [b"2018", b"2019"]


@pytest.mark.parametrize("zone", [None, "Europe/Copenhagen"])
def test_midnight_elsewhere_keeps_its_year_and_gets_an_alert_unless_the_zone_is_known(
    tmp_path, zone
):
    recorded = json.dumps({"columns": [{"name": "year", "metadata": {"timezone": zone}}]})
    query = "SELECT * REPLACE ((year || '-01-01 00:00:00+01')::TIMESTAMPTZ AS year) FROM bare"
    path = parquet(query, tmp_path / "a", f", KV_METADATA {{pandas: '{recorded}'}}")
    reading = read_file(path, counted_on="mid-year")
    assert_same(reading.table, TABLE)
    assert [alert.cause for alert in alerts(reading)] == ([] if zone else ["guessed_time_zone"])


def test_a_missing_key_is_not_that_of_the_row_above():
    files = {"path": FILES / "missing-key.dta", "exposures": FILES / "missing-key-exposure.csv"}
    with pytest.raises(InputError, match=r"no row for age 50-54 for .* 'high'"):
        read_file(**files)
    reading = read_file(**files, omitted_zeros=True)
    assert reading.table.query("group == 'high' and age == '50-54'")["deaths"].tolist() == [0, 0]
    assert says(reading, "group is missing in rows 28 and 55, with 77")


@pytest.mark.parametrize("key", ["sex", "group", "year", "age"])
def test_many_counts_without_a_key_get_an_alert(read, key):
    table = pd.concat([BARE, BARE[:12].assign(**{key: np.nan if key == "year" else ""})])
    for reading in (read(stata(table)), read_file(table)):
        assert_same(reading.table, TABLE)
        assert {alert.cause for alert in alerts(reading)} == {"missing_keys"}


def test_a_frame_from_a_sheet_still_repeats_its_blank_keys():
    sheet = BARE.assign(sex=BARE["sex"].mask(BARE["sex"].duplicated()))
    assert_same(read_file(sheet).table, TABLE)


def test_codes_that_spss_declares_as_missing(read):
    pytest.importorskip("pyreadstat")
    reading = read_file(FILES / "user-missing.sav")
    assert sums(reading) == {"low": 5406, "middle": 6668, "high": 7529}
    assert says(reading, "unknown age, 240")
    coded = pd.concat([BARE.replace({"North": 1, "South": 2}), BARE[:1].assign(group=9)])
    labels = {"group": {1: "North", 2: "South", 9: "Refused"}}
    spss = readstat("write_sav", variable_value_labels=labels, missing_ranges={"group": [9]})
    assert_same(read(spss(coded.astype({"group": float}))).table, TABLE)


def test_a_date_that_sas_shows_as_a_year_is_one(read):
    days = (pd.to_datetime(BARE["year"].astype(str)) - pd.Timestamp("1960")).dt.days
    sas = readstat("write_xport", variable_format={"year": "YEAR4."})
    assert_same(read(sas(BARE.assign(year=days))).table, TABLE)


def ods_with_error():
    def cell(value):
        if value == "#REF!":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        else:
            kind = 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = [list(BARE), *BARE.astype(object).to_numpy().tolist()]
    rows[2][-2] = "#REF!"
    cells = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    sheet = f'<table:table table:name="a">{cells}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<a/>",
            "content.xml": f"<office:document-content>{sheet}</office:document-content>",
        }
    )


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_an_error_cell_is_no_zero(read, form):
    content = ods_with_error() if form == "ods" else (FILES / f"error-cell.{form}").read_bytes()
    with pytest.raises(InputError, match=r"row [36]: deaths '#REF!' is not a count"):
        read(content, omitted_zeros=True)


def test_empty_cells_that_become_zero_are_counted():
    table = BARE.assign(deaths=BARE["deaths"].mask(BARE.index < 2))
    assert says(read_file(table, omitted_zeros=True), "2 empty cells of deaths")


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("elimination.px", {}, {"North": 6668, "South": 7529}),
        ("elimination.px", {"sum_over": "region"}, {"all": 19_603}),
        ("elimination.px", {"select": {"region": "Ruritania"}}, {"all": 19_603}),
        ("elimination.px", {"groups": ["Ruritania"]}, {"Ruritania": 19_603}),
        ("first-keyword.px", {}, {"North": 5406, "South": 6668}),
        ("dos.px", {}, {"Århus": 5406, "Sønderborg": 6668}),
    ],
)
def test_pc_axis_files(name, keys, expected):
    reading = read_file(FILES / name, **keys)
    assert sums(reading) == expected
    assert says(reading, "DOS 850") == (name == "dos.px")


@pytest.mark.parametrize("keys", [{}, {"exposure_unit": 1000}])
def test_the_unit_of_one_of_the_contents_is_applied_once(keys):
    reading = read_file(FILES / "units.px", **keys)
    assert sums(reading, measure="exposure") == {"North": 227_932, "South": 312_262}
    assert sums(reading) == {"North": 5406, "South": 6668}


def with_keywords(table, *lines):
    return pc_axis(table).replace(b"DATA=", "\n".join([*lines, "DATA="]).encode())


def with_category(table, key, **more):
    cube = json.loads(json_stat(table))
    cube["dimension"][key]["category"] |= more
    return json.dumps(cube).encode()


def test_declared_subtotals_are_left_out_and_the_whole_is_used_for_a_sum(read):
    table = made_up(groups=("Land", "Coast", "North", "South"), ages=AGES[-6:])
    table[["deaths", "exposure"]] *= (
        table["group"].map({"Land": 9, "Coast": 3}).fillna(1).to_numpy()[:, None]
    )
    hierarchy = 'HIERARCHIES("group")="Land","Land":"Coast","Coast":"North","Land":"South";'
    cubes = [
        with_keywords(table, hierarchy),
        with_category(table, "group", child={"c0": ["c1", "c3"], "c1": ["c2"]}),
    ]
    for cube in cubes:
        assert_same(read(cube).table, table[table["group"].isin(["North", "South"])])
        whole = table.loc[table["group"] == "Land", "deaths"].sum()
        assert sums(read(cube, sum_over="group")) == {"all": whole}


def test_a_default_that_is_no_sum_stays(read):
    smaller = TABLE.groupby("group")["deaths"].sum().idxmin()
    lines = [f'ELIMINATION("group")="{smaller}";', 'ELIMINATION("year")="2019";']
    assert_same(read(with_keywords(TABLE, *lines, 'ELIMINATION("sex")=YES;')).table, TABLE)


def test_rows_that_pc_axis_leaves_out_are_zero(read):
    head = pc_axis(TABLE).decode().partition("DATA=")[0]
    head += 'CODES("sex")="2","1";KEYS("sex")=CODES;KEYS("group")=VALUES;DATA=\n'
    rows = [
        f'"{2 - (r.sex == "male")}","{r.group}","{r.year}","{r.age}",{r.deaths} {r.exposure}'
        for r in TABLE[:0:-1].itertuples()
    ]
    expected = TABLE.copy()
    expected.loc[0, ["deaths", "exposure"]] = 0
    assert_same(read((head + "\n".join(rows) + ";").encode()).table, expected)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [({"multiplier": 3}, 1e3), ({"multiplier": 6}, 1e6), ({"label": "thousands"}, 1e3)],
)
def test_units_of_json_stat(read, unit, factor):
    table = TABLE.assign(exposure=TABLE["exposure"] / factor)
    assert_same(read(with_category(table, "contents", unit={"c1": unit})).table, TABLE)


def test_a_status_marks_a_missing_value_or_flags_a_given_one(read):
    cube = json.loads(json_stat(TABLE))
    flagged = {"class": "collection", "link": {"item": [cube | {"status": "p"}]}}
    assert says(read(json.dumps(flagged).encode()), "status 'p'")
    for value, status in ((None, "c"), (0, "..")):
        content = json.dumps(cube | {"value": [value, *cube["value"][1:]], "status": {0: status}})
        with pytest.raises(InputError, match="deaths missing"):
            read(content.encode(), omitted_zeros=True)
        assert read(content.encode(), suppressed_deaths=3).table["deaths"][0] == 3


def numbers(*values):
    return struct.pack(f">{len(values)}i", *values)


def r_vector(values, kind=None, **attributes):
    """A vector in R's serialization format."""
    kind = kind or (16 if isinstance(values[0], str) else 14)
    item = {
        14: struct.Struct(">d").pack,
        13: numbers,
        16: lambda text: numbers(0x40009, len(text)) + text.encode(),
        19: bytes,
    }[kind]
    flags = kind | (0x200 if attributes else 0) | (0x100 if "class" in attributes else 0)
    pairs = [
        numbers(0x402, 1, 0x40009, len(name)) + name.encode() + value
        for name, value in attributes.items()
    ]
    end = numbers(254) if attributes else b""
    return b"".join([numbers(flags, len(values)), *map(item, values), *pairs, end])


R_START = b"X\n" + numbers(3, 0x40300, 0x30500, 5) + b"UTF-8"


def r_frame(**columns):
    kind = {"class": r_vector(["tbl", "data.frame"])}
    return R_START + r_vector(list(columns.values()), 19, names=r_vector(list(columns)), **kind)


def test_labels_dates_and_factors_of_r(read):
    pytest.importorskip("rdata")
    assert sums(read_file(FILES / "labelled.rds"), "sex") == {"female": 7529, "male": 5406}
    days = (pd.to_datetime(BARE["year"].astype(str) + "-07-01") - pd.Timestamp("1970")).dt.days
    labels = r_vector([1, 2], names=r_vector(["Women", "Men"]))
    factor = {"levels": r_vector(["South", "North"]), "class": r_vector(["factor"])}
    content = r_frame(
        sex=r_vector([1 + (sex == "male") for sex in BARE["sex"]], labels=labels),
        group=r_vector([1 + (group == "North") for group in BARE["group"]], 13, **factor),
        year=r_vector(list(days), **{"class": r_vector(["Date"])}),
        age=r_vector(list(BARE["age"])),
        v1=r_vector(list(BARE["deaths"]), label=r_vector(["Number of deaths"])),
        exposure=r_vector(list(BARE["exposure"])),
    )
    assert_same(read(content).table, TABLE)


def test_an_r_file_is_measured_by_its_first_column_and_then_as_a_whole(read, monkeypatch):
    pytest.importorskip("rdata")
    for before in (b"", numbers(19, 2, 3, 253, 254, 254)):  # nothing, or a function
        with pytest.raises(InputError, match="9,000,000 rows by 6 columns is over the limit"):
            read(gzip.compress(R_START + before + numbers(0x313, 6, 16, 9_000_000)))
    monkeypatch.setattr(limits, "CELLS", 250)
    monkeypatch.setattr("rdata.parser.parse_data", None)
    with pytest.raises(InputError, match="over the limit"):
        read(R_START + r_vector([r_vector(["a"] * 100), r_vector([1] * 100)] * 2, 19))


def test_a_text_that_parquet_stores_once_counts_for_each_row(tmp_path):
    query = "SELECT range AS n, repeat('x', 5000) AS remark FROM range(110000)"
    with pytest.raises(InputError, match="unpacked, the file is over the limit of 500 MB"):
        read_file(parquet(query, tmp_path / "a"))
