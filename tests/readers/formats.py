"""A table as the bytes of a file in each format."""

import bz2
import gzip
import io
import json
import lzma
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pytest

KEYS = ["sex", "group", "year", "age"]


def _saved(write):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "table"))
        return path.read_bytes()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def stata(table, **options):
    options = {"version": 118, "write_index": False} | options
    return _saved(lambda path: table.to_stata(path, **options))


def readstat(writer, **options):
    def written(table):
        write = getattr(pytest.importorskip("pyreadstat"), writer)
        return _saved(lambda path: write(table, str(path), **options))

    return written


def r_data(value, writer="write_rds", **options):
    return _saved(
        lambda path: getattr(pytest.importorskip("rdata"), writer)(path, value, **options)
    )


def _plain(table):
    return table.astype({key: object for key in table if table[key].dtype == "str"})


def _cube(table):
    """The dimensions' labels, and the values with the last dimension varying fastest."""
    measures = [column for column in table if column not in ("population", *KEYS)]
    labels = {key: list(map(str, table[key].unique())) for key in KEYS} | {"contents": measures}
    return labels, table[measures].to_numpy().ravel().tolist()


def pc_axis(table):
    labels, values = _cube(table)
    lines = ['CHARSET="ANSI";', 'CODEPAGE="utf-8";', 'TITLE="Made up; with a=sign";']
    lines += ['STUB="sex","group",\n"year","age";', 'HEADING="contents";']
    for key, texts in labels.items():
        listed = ",".join('"' + text.replace('"', "'") + '"' for text in texts)
        lines.append(f'VALUES("{key}")={listed};')
    return "\r\n".join([*lines, "DATA=", " ".join(map(repr, values)) + ";"]).encode()


def json_stat(table, version=2):
    labels, values = _cube(table)
    dimensions = {
        key: {
            "category": {
                "index": {f"c{n}": n for n in reversed(range(len(texts)))},
                "label": {f"c{n}": text for n, text in enumerate(texts)},
            }
        }
        for key, texts in labels.items()
    }
    shape = {"id": list(labels), "size": list(map(len, labels.values()))}
    if version == 1:
        dataset = {"dimension": dimensions | shape, "value": dict(enumerate(values))}
        return json.dumps({"dataset": dataset}).encode()
    return json.dumps(
        {"version": "2.0", **shape, "dimension": dimensions, "value": values}
    ).encode()


def xml_workbook(table):
    def cell(value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'

    rows = "".join(
        f"<Row>{''.join(map(cell, row))}</Row>" for row in [list(table), *table.to_numpy()]
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="export"><Table>{rows}</Table></Worksheet></Workbook>'
    ).encode()


def zip_of_tables(table):
    tables = {f"data/{sex}.csv": rows.to_csv(index=False) for sex, rows in table.groupby("sex")}
    return zipped(tables | {"README.txt": "Made up.", "terms.pdf": "%PDF", "__MACOSX/._a": "\0"})


FORMATS = {
    "stata": stata,
    "old stata": lambda table: stata(table, version=114),
    "spss": readstat("write_sav"),
    "packed spss": readstat("write_sav", compress=True),
    "sas transport": readstat("write_xport"),
    "rds": lambda table: r_data(_plain(table), compression=None),
    "rda": lambda table: r_data({"mortality": _plain(table)}, "write_rda", compression="xz"),
    "pc-axis": pc_axis,
    "json-stat": json_stat,
    "json-stat 1": lambda table: json_stat(table, version=1),
    "xml": xml_workbook,
    "zip": zip_of_tables,
    "bzip2": lambda table: bz2.compress(table.to_csv(index=False).encode()),
    "xz": lambda table: lzma.compress(table.to_csv(index=False).encode()),
    "gzipped stata": lambda table: gzip.compress(stata(table), mtime=0),
}
