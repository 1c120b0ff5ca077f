"""The workbook of results, read back by another library."""

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook

from lifegap._report import workbook

LABELS = ["<b>x</b>", "=1+1", "a/b", "50%", "$5k-$10k", "01", "{=A1}", "<r>& co</r>"]


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_labels_stay_text_and_numbers_numbers(tmp_path):
    table = pd.DataFrame({"group": LABELS, "year": 2019, "e": [np.nan, np.inf, *[1 / 3] * 6]})
    workbook.write_workbook({"forecast": table}, tmp_path / "a.xlsx")
    header, *rows = sheets(tmp_path / "a.xlsx")["forecast"]
    assert header == ["group", "year", "e"]
    assert [row[0] for row in rows] == LABELS
    assert [row[1:] for row in rows[:3]] == [[2019, ""], [2019, "inf"], [2019, 1 / 3]]


def test_numbers_keep_every_digit(tmp_path):
    numbers = [1 / 3, -2.5e-300, 1e22, 0.1 + 0.2, 7.0]
    workbook.write_workbook(
        {"x": pd.DataFrame({"e": [*numbers, np.nan, 7.0]})}, tmp_path / "a.xlsx"
    )
    assert [row[0] for row in sheets(tmp_path / "a.xlsx")["x"][1:]] == [*numbers, "", 7]


def test_a_long_table_continues_on_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 3)
    tables = {"x" * 40: pd.DataFrame({"n": range(5)}), "empty": pd.DataFrame({"n": []})}
    workbook.write_workbook(tables, tmp_path / "a.xlsx")
    contents, first, second, empty = sheets(tmp_path / "a.xlsx").values()
    assert first[1:] + second[1:] == [[n] for n in range(5)]
    assert contents[2] == ["x" * 27 + " (2)", "x" * 40, 4, 5, 5, ""]
    assert empty == [["n"]]
