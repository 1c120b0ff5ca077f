"""Awkward and faulty data: the right value, or a message with the place and the remedy."""

import gzip

import pandas as pd
import pytest
import xlsxwriter

from lifegap._core.panel import panels_of
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._study.data import TableEntry, read_file, read_tables
from readers.tables import SINGLE_AGES, assert_same, lines_of, made_up, save, says

pytestmark = pytest.mark.slow

TABLE = made_up()
LINES = lines_of(TABLE)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        lines = lines_of(content) if isinstance(content, pd.DataFrame) else content
        return read_file(save(tmp_path / "data.csv", lines), **options)

    return read


def changed(row, column, text, lines=LINES):
    cells = lines[row - 1].split(",")
    cells[list(TABLE).index(column)] = text
    return [*lines[: row - 1], ",".join(cells), *lines[row:]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*LINES, LINES[4]], "rows 5 and 162: the same cell is given twice"),
        (LINES[:4] + LINES[5:], "no row for age 10-14 for Testland, female, group 'North', 2018"),
        (LINES[:-1], r"no row for age 90\+ for Testland, male, group 'South', 2019 \(near row 160"),
        (LINES[:-20], "male, group 'South' has no rows for 2019"),
        (changed(7, "deaths", "-3"), "row 7: deaths '-3' is negative"),
        (changed(7, "deaths", "about 3"), "row 7: deaths 'about 3' is not a count"),
        (changed(7, "exposure", "inf"), "row 7: exposure 'inf' is not a count"),
        (changed(2, "exposure", ""), "row 2: exposure missing"),
        (changed(161, "deaths", "Suppressed"), "(?s)161: deaths missing.*`suppressed_deaths: 2`"),
        (changed(4, "age", "5-10"), "rows 4 and 5: the age band 5-10 overlaps 10-14"),
        (
            [*LINES, "Testland,male,South,2019,80+,5,50"],
            r"rows 159-162: the age band 80\+ overlaps",
        ),
        (changed(161, "age", "very old"), "row 161: the age 'very old' is not understood"),
        (changed(2, "year", "2018-2020"), "row 2: the year '2018-2020' is not understood"),
        (changed(9, "exposure", "31,000"), "row 9: there are more cells than headings"),
        (changed(9, "group", '"North'), "row 9: a quotation mark"),
        (changed(30, "group", 'North"', changed(9, "group", '"North')), "row 9: a quotation mark"),
        (lines_of(TABLE.drop(columns="exposure")), "has deaths but no exposure column"),
        (lines_of(TABLE.drop(columns="age")), "no column of ages"),
        (LINES[:1], "no table was found"),
        ([], "the file is empty"),
    ],
)
def test_refusals_name_the_place(read, lines, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(lines)
    assert "data.csv" in str(refusal.value)


def test_all_problems_are_listed_at_once_even_with_deaths_alone(read):
    lines = changed(7, "deaths", "-3", changed(30, "deaths", "..", [*LINES, LINES[4]]))
    with pytest.raises(InputError) as refusal:
        read([line.rpartition(",")[0] for line in lines])
    for words in ("4 problems", "row 7", "row 30", "rows 5 and 162", "no exposure"):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    "groups",
    [
        tuple(map(str, range(1, 11))),
        ("01", "02", "NA", "None"),
        ("$5k-$10k", "50%", "<b>x</b>", "=1+1", "a/b"),
    ],
)
def test_labels_stay_text_in_natural_order(read, groups):
    table = made_up(groups)
    found = read(table.sample(frac=1, random_state=1)).table
    assert sorted(found["group"].unique()) == sorted(groups)
    if groups[0] != "$5k-$10k":
        assert_same(found, table, ignore=())


def test_letter_case_and_blanks_make_no_new_group(read):
    reading = read(changed(2, "group", "north "))
    assert_same(reading.table, TABLE)
    assert says(reading, "'north' is read as 'North'")


def with_total(table, key, label):
    others = [column for column in table.columns[:5] if column != key]
    sums = table.groupby(others, as_index=False)[["deaths", "exposure"]].sum()
    return pd.concat([table, sums.assign(**{key: label})], ignore_index=True)


def test_totals_are_checked_and_counted_once(read):
    table = with_total(
        with_total(with_total(TABLE, "sex", "Both sexes"), "group", "All"), "age", "Total"
    )
    reading = read(table)
    assert_same(reading.table, TABLE)
    assert all(says(reading, f"over {key} equal") for key in ("sexes", "groups", "ages"))
    table.loc[175, "deaths"] /= 2
    with pytest.raises(InputError, match="row 177: the total over sexes is less than its parts"):
        read(table)


def test_totals_without_a_telling_name_are_found_by_their_sums(read):
    assert_same(read(with_total(TABLE, "group", "Testland")).table, TABLE)
    old = with_total(TABLE[TABLE["age"].isin(["85-89", "90+"])], "age", "85+")
    assert_same(read(pd.concat([TABLE, old[old["age"] == "85+"]])).table, TABLE)


def test_awkward_but_valid_counts_are_read_as_they_are(read):
    table = made_up(years=(2000, 2005, 2010), ages=SINGLE_AGES[30:])
    table.loc[[3, 59, 60], ["deaths", "exposure"]] = [[0, 900], [0.6, 0.25], [0, 0]]
    reading = read(table)
    assert_same(reading.table, table)
    assert says(reading, "no data for 2001-2004 and 2006-2009")


def test_suppressed_and_omitted_cells_need_their_keys(read):
    assert read(changed(3, "deaths", "x"), suppressed_deaths=5).table["deaths"][1] == 5
    assert read(LINES[:2] + LINES[3:], omitted_zeros=True).table["deaths"][1] == 0


def test_swapped_columns_and_thousands_are_implausible(read):
    with pytest.raises(InputError, match="swapped"):
        read(TABLE.rename(columns={"deaths": "exposure", "exposure": "deaths"}))
    thousands = TABLE.assign(exposure=TABLE["exposure"] / 1000)
    with pytest.raises(InputError, match="`exposure_unit: 1000`"):
        read(thousands)
    assert_same(read(thousands, exposure_unit=1000).table, TABLE)
    assert says(read(TABLE.assign(deaths=TABLE["deaths"] / 1000)), "deaths in thousands")


@pytest.mark.parametrize(("factor", "end_age"), [(4, None), (1, 91), (1.8, "refused")])
def test_the_counts_say_whether_an_unmarked_last_age_is_open(read, factor, end_age):
    table = made_up(ages=[*SINGLE_AGES[80:-1], "90"])
    table.loc[table["age"] == "90", ["deaths", "exposure"]] *= factor
    if end_age == "refused":
        with pytest.raises(InputError, match="Set `last_age: open` or"):
            read(table)
        assert panels_of(read(table, last_age="open").table)[0].end_age is None
    else:
        assert panels_of(read(table).table)[0].end_age == end_age


def test_selection_orders_groups_and_refuses_unknown_ones(read):
    found = read(TABLE, groups=["south", "North"], sexes=["total"], years=(2019, 2030)).table
    assert found["group"].unique().tolist() == ["south", "North"]
    assert found["deaths"].sum() == TABLE.loc[TABLE["year"] == 2019, "deaths"].sum()
    with pytest.raises(InputError, match=r"no group 'East'\. Choose among 'North' and 'South'"):
        read(TABLE, groups=["North", "East"])
    with pytest.raises(InputError, match="no sex 'male'"):
        read(TABLE[TABLE["sex"] == "female"], sexes=["female", "male"])
    with pytest.raises(InputError, match="Other: nothing is left"):
        read(pd.concat([TABLE, made_up(["X"]).assign(population="Other")]), groups=["North"])
    with pytest.raises(InputError, match="covers 2018-2019"):
        read(TABLE, years=(1990, 1999))


def hmd_pair(folder, years, dotted=(), country="Testland"):
    folder.mkdir(exist_ok=True)
    paths = {}
    for key, title, scale in (("deaths", "Deaths", 1), ("exposures", "Exposure to risk", 100)):
        lines = [f"{country}, {title} (period 1x1), \tLast modified: 01 Jan 2020", ""]
        lines.append("  Year   Age   Female   Male   Total")
        for number, year in enumerate(years, start=1):
            count = number * scale
            cells = (
                "  .   .   ." if year in dotted else f"{count:.2f}  {count:.2f}  {2 * count:.2f}"
            )
            lines += [f"  {year}   {age}   {cells}" for age in ("108", "109", "110+")]
        paths[key] = save(folder / f"{key.title()}_1x1.txt", lines)
    return paths


def test_hmd_year_with_two_territories_is_neither_lost_nor_doubled(tmp_path):
    entry = TableEntry(**hmd_pair(tmp_path, ["1919", "1920-", "1920+", "1921"]))
    female, male = panels_of(read_tables([entry]).table)
    assert (female.population, male.sex, female.end_age) == ("Testland", "male", None)
    assert female.years.tolist() == [1919, 1920, 1921]
    assert female.deaths[0, :, 0].tolist() == [1, 3, 4]


def test_hmd_populations_close_a_year_within_its_own_borders(tmp_path):
    paths = hmd_pair(tmp_path, ["1919", "1920-", "1920+", "1921"])
    female, _ = panels_of(read_tables([TableEntry(**paths, counted_on="1 January")]).table)
    assert female.exposure[0, :, 0].tolist() == [150, 350]


def test_hmd_dot_is_missing_and_years_get_round_it(tmp_path):
    entry = TableEntry(**hmd_pair(tmp_path, ["1913", "1914", "1915", "1916"], dotted=["1914"]))
    with pytest.raises(InputError, match=r"(?s)rows 7-9: deaths missing.*`years: \[1915, 1916\]`"):
        read_tables([entry])
    assert set(read_tables([entry], years=(1915, 1916)).table["year"]) == {1915, 1916}


def test_hmd_files_that_do_not_belong_together(tmp_path):
    ours, theirs = (
        hmd_pair(tmp_path / "a", ["2000"]),
        hmd_pair(tmp_path / "b", ["2000"], (), "Other"),
    )
    with pytest.raises(InputError, match="different countries"):
        read_file(ours["deaths"], exposures=theirs["exposures"])
    with pytest.raises(InputError, match="swapped"):
        read_file(ours["exposures"], exposures=ours["deaths"])
    with pytest.raises(InputError, match="given twice"):
        read_tables([TableEntry(**ours)] * 2)
    both = read_tables([TableEntry(**paths, population="Both") for paths in (ours, theirs)])
    assert panels_of(both.table)[0].groups == ("Other", "Testland")


def test_a_login_page_is_called_a_web_page(tmp_path):
    paths = hmd_pair(tmp_path, ["2000"])
    save(paths["deaths"], ["", "<!DOCTYPE html>", "<html><title>Log in</title></html>"])
    with pytest.raises(InputError, match=r"Deaths_1x1\.txt: the file is a web page"):
        read_tables([TableEntry(**paths)])


@pytest.mark.parametrize(
    ("limit", "value"), [("FILE_BYTES", 99), ("UNPACKED_BYTES", 999), ("CELLS", 999)]
)
def test_limits(tmp_path, monkeypatch, limit, value):
    (tmp_path / "a.gz").write_bytes(gzip.compress("\n".join(LINES).encode()))
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="over the limit"):
        read_file(tmp_path / "a.gz")


def test_a_stray_cell_in_a_sheets_far_corner_is_refused_before_loading(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns is over the limit"):
        read_file(tmp_path / "a.xlsx")
