"""Tables are written and read as they are declared."""

import pandas as pd
import pytest

from lifegap._analyses.registry import ANALYSES, declared_tables, tables_of
from lifegap._tables.files import UndeclaredError, as_published, read_table, refuse_undeclared
from lifegap._workflow.folder import table_paths
from support import ROOT

RMSE = declared_tables()["backtest_rmse"]
ROW = {"population": "P", "sex": "male", "model": "naive", "group": "01", "rmse": 0.3}
FROZEN = table_paths(ROOT / "results/expected/denmark")


def test_an_undeclared_table_is_refused():
    refuse_undeclared(["notes", "forecast"], declared_tables())
    with pytest.raises(UndeclaredError, match="forcast"):
        refuse_undeclared(["notes", "forcast"], declared_tables())


@pytest.mark.parametrize("row", [ROW | {"extra": 1}, {k: ROW[k] for k in list(ROW)[:-1]}])
def test_an_undeclared_or_missing_column_is_refused(row):
    with pytest.raises(UndeclaredError, match="backtest_rmse"):
        as_published(RMSE, pd.DataFrame([row]))


@pytest.mark.parametrize("frame", [None, pd.DataFrame()])
def test_an_empty_table_keeps_its_header(frame):
    assert as_published(RMSE, frame).to_csv(index=False).split() == [",".join(ROW)]


def test_no_name_is_declared_twice():
    names = [table.name for analysis in ANALYSES for table in tables_of(analysis)]
    assert len(names) == len(set(names))
    for table in declared_tables().values():
        assert len(table.columns) == 2 + len(table.key) + len(table.values), table.name


@pytest.mark.parametrize("name", FROZEN)
def test_the_declared_key_tells_the_default_studys_rows_apart(name):
    table = declared_tables()[name]
    frame = read_table(table, FROZEN[name])
    assert not frame.duplicated(table.key_names).any()
