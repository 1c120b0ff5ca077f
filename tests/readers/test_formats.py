"""Each format gives the same table, keeps to the limits, and runs nothing."""

import gzip
import json
import struct
import sys

import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._study.data import read_file
from readers.formats import (
    FORMATS,
    json_stat,
    pc_axis,
    r_data,
    readstat,
    stata,
    xml_workbook,
    zipped,
)
from readers.tables import AGES, assert_same, made_up

TABLE = made_up(groups=("Nørre", "South"), ages=AGES[-6:])


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        (tmp_path / "file").write_bytes(content)
        return read_file(tmp_path / "file", **keys).table

    return read


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("limit", "value"), [("CELLS", 200), ("COLUMNS", 3)])
def test_limits_hold_in_every_format(read, monkeypatch, form, limit, value):
    content = FORMATS[form](TABLE)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="over the limit"):
        read(content)


@pytest.mark.parametrize("form", ["rda", "zip", "bzip2", "xz", "gzipped stata", "packed spss"])
def test_nothing_is_unpacked_beyond_the_limit(read, monkeypatch, form):
    content = FORMATS[form](TABLE)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, the file is over the limit"):
        read(content)


def test_the_files_of_an_archive_share_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 25_000)
    with pytest.raises(InputError, match="over the limit"):
        read(zipped({f"{n}.gz": gzip.compress(b"0" * 10_000) for n in range(3)}))
    with pytest.raises(InputError, match="archive within an archive"):
        read(zipped({"a.zip": zipped({"a.csv": "1"})}))


def test_labels_of_values_and_of_variables(read):
    coded = pd.DataFrame(
        {
            "v1": TABLE["sex"].map({"male": 0, "female": 1}),
            "v2": TABLE["group"],
            "v3": TABLE["year"],
            "v4": TABLE["age"],
            "v5": TABLE["deaths"],
            "v6": TABLE["exposure"],
        }
    )
    variables = dict(
        zip(
            coded,
            [
                "Gender",
                "Region",
                "Year of death",
                "Age at death",
                "Number of deaths",
                "Person-years",
            ],
            strict=True,
        )
    )
    values = {"v1": {0: "Men", 1: "Women"}}
    assert_same(read(stata(coded, variable_labels=variables, value_labels=values)), TABLE)
    spss = readstat("write_sav", column_labels=variables, variable_value_labels=values)
    assert_same(read(spss(coded)), TABLE)


def test_stata_years_are_no_days_and_a_repeated_label_spoils_no_other_column(read):
    coded = TABLE.rename(columns={"population": "country", "exposure": "pop"}).assign(
        year=pd.to_datetime(TABLE["year"].astype(str)),
        sex=TABLE["sex"].map({"female": 1, "male": 2}),
        flag=TABLE.index % 2,
    )
    values = {"sex": {1: "Women", 2: "Men", 8: "?", 9: "?"}, "flag": {0: "final", 1: "final"}}
    assert_same(read(stata(coded, convert_dates={"year": "ty"}, value_labels=values)), TABLE)


def test_tables_within_a_file_are_like_sheets(read):
    deaths, people = (TABLE.drop(columns=["population", c]) for c in ("exposure", "deaths"))
    tables = {"d": deaths, "p": people.rename(columns={"exposure": "pop"})}
    assert_same(read(zipped({f"{n}.csv": t.to_csv(index=False) for n, t in tables.items()})), TABLE)
    two = zipped({"a/one.csv": TABLE.to_csv(), "a/two.csv": TABLE.assign(deaths=1).to_csv()})
    with pytest.raises(InputError, match="Set `sheet: a/one"):
        read(two)
    assert_same(read(two, sheet="one"), TABLE)
    frames = {name: table.astype({"sex": "category"}) for name, table in tables.items()}
    assert_same(read(r_data(frames | {"n": 3}, "write_rda")), TABLE)


@pytest.mark.parametrize(("form", "library"), [("spss", "pyreadstat"), ("rds", "rdata")])
def test_a_missing_library_names_its_extra(read, monkeypatch, form, library):
    content = FORMATS[form](TABLE)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"lifegap\[formats\]"):
        read(content)


def test_an_r_call_is_no_table_and_a_short_sequence_no_way_round_the_limit(read):
    pytest.importorskip("rdata")

    def numbers(*values):
        return struct.pack(f">{len(values)}i", *values)

    def symbol(name):
        return numbers(1, 0x40009, len(name)) + name

    start = b"X\n" + numbers(3, 0x40300, 0x30500, 5) + b"UTF-8"
    with pytest.raises(InputError, match="holds no data frame"):
        read(start + numbers(6) + symbol(b"quit") + numbers(254))
    kind = numbers(2) + symbol(b"compact_intseq") + numbers(2) + symbol(b"base") + numbers(254)
    billions = numbers(14, 3) + struct.pack(">3d", 2e9, 1, 1)
    with pytest.raises(InputError, match="2,000,000,000 rows"):
        read(start + numbers(238) + kind + billions + numbers(254))


def test_a_cube_is_measured_before_it_is_filled(read):
    wide = {key: {"category": {"index": list(map(str, range(999)))}} for key in "abcd"}
    with pytest.raises(InputError, match="over the limit"):
        read(json.dumps({"id": list(wide), "dimension": wide, "value": {}}).encode())
    with pytest.raises(InputError, match="95 values for 96 cells"):
        read(pc_axis(TABLE).rpartition(b" ")[0])
    with pytest.raises(InputError, match="no JSON-stat"):
        read(json_stat(TABLE).replace(b"category", b"c"))


def ods(rows, columns, value='office:value-type="float" office:value="1"'):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {value}/>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    sheet = f'<table:table table:name="a">{row}</table:table>'
    content = f"<office:document-content>{sheet}</office:document-content>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<a/>",
            "content.xml": content,
        }
    )


def xlsx(cells):
    sheet = f"<x:worksheet><x:sheetData>{cells}</x:sheetData></x:worksheet>"
    return zipped({"xl/workbook.xml": "<workbook/>", "xl/any.xml": sheet})


@pytest.mark.parametrize(
    "content",
    [
        ods(1_000_000, 16_000),
        ods(5000, 5000, f'office:value-type="string" office:string-value="{"x" * 100}"'),
        xlsx("<x:row><x:c r='XFD1048576'><x:v>1</x:v></x:c></x:row>"),
        xlsx('<row r="1048576">' + "<c/>" * 99 + "<c><v>1</v></c></row>"),
        xml_workbook(TABLE).replace(b"<Row>", b'<Row ss:Index="999999999">', 1),
    ],
    ids=["repeated cells", "repeated text", "single quotes", "no address", "xml"],
)
def test_repeated_and_far_cells_are_refused_before_loading(read, content):
    with pytest.raises(InputError, match="over the limit"):
        read(content)


def test_the_empty_cells_that_fill_an_ods_sheet_do_not_count(read):
    with pytest.raises(InputError, match="no table was found"):
        read(ods(1_048_576, 16_384, value=""))


def test_xml_entities_are_not_expanded(read):
    entity = b'?><!DOCTYPE a [<!ENTITY b "c">]><Workbook'
    with pytest.raises(InputError, match="defines entities"):
        read(xml_workbook(TABLE).replace(b"?><Workbook", entity))
