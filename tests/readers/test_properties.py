"""Random panels in random forms come back equal, and damaged files never cause a traceback."""

import csv
import gzip
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifegap._core.panel import natural_order
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._settings.yaml_file import load_yaml
from lifegap._study.data import read_file
from readers.formats import FORMATS
from readers.tables import AGES, SINGLE_AGES, assert_same, made_up

pytestmark = pytest.mark.slow

# Headings for sex, group, year, age, deaths and exposure, then the two sexes.
LANGUAGES = [
    "sex group year age deaths exposure female male",
    "Køn Gruppe År Alder Døde Middelfolketal Kvinder Mænd",
    "Geslacht Groep Jaar Leeftijd Overledenen Bevolking Vrouwen Mannen",
    "Geschlecht Gruppe Jahr Alter Gestorbene Bevölkerung weiblich männlich",
    "Sexe Groupe Année Âge Décès Population Femmes Hommes",
    "Sexo Grupo Año Edad Defunciones Población Mujeres Hombres",
    "Kön Grupp År Ålder Döda Medelfolkmängd kvinnor män",
]
GROUPS = ["1", "2", "10", "NA", "Nørre, øst", 'the "rich"', "50%", "=1+1", "a;b", "Côte d'Or"]


@st.composite
def panels(draw):
    groups = natural_order(draw(st.sets(st.sampled_from(GROUPS), min_size=1, max_size=3)))
    years = sorted(draw(st.sets(st.integers(1990, 2020), min_size=1, max_size=3)))
    ages = draw(st.sampled_from([AGES, AGES[11:], SINGLE_AGES[78:]]))
    table = made_up(groups, years, ages, seed=draw(st.integers(0, 99)))
    return table.assign(exposure=table["exposure"] + 0.25)


@st.composite
def forms(draw):
    return {
        "words": draw(st.sampled_from(LANGUAGES)).split(),
        "across": draw(st.sampled_from([None, "age", "year", "sex"])),
        "separator": draw(st.sampled_from(",;\t|")),
        "marks": draw(st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")])),
        "encoding": draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"])),
        "line_end": draw(st.sampled_from(["\n", "\r\n", "\r"])),
        "case": draw(st.sampled_from([str, str.upper, str.lower])),
        **{flag: draw(st.booleans()) for flag in ("titles", "blanks", "totals", "gzip")},
    }


def written(table, measure, form):
    """One measure of the table as the bytes of a file."""
    words = [form["case"](word) for word in form["words"]]
    names = dict(zip(table.columns[1:], words, strict=False))
    table = table.assign(sex=table["sex"].map({"female": words[6], "male": words[7]}))
    keys = [key for key in ("sex", "group", "year", "age") if key != form["across"]]
    if form["across"]:
        wide = table.pivot_table(measure, keys, form["across"], sort=False)
        if form["totals"]:
            wide["Total"] = wide.sum(axis=1)
    else:
        wide = table.set_index(keys)[[measure]].rename(columns=names)
    marks = str.maketrans(dict(zip(",.", form["marks"], strict=True)))
    rows, above = [[*(names[key] for key in keys), *wide.columns]], [None] * len(keys)
    for labels, counts in zip(wide.index, wide.to_numpy(), strict=True):
        same = [form["blanks"] and labels[: n + 1] == above[: n + 1] for n in range(len(keys))]
        shown = ["" if blank else label for blank, label in zip(same, labels, strict=True)]
        rows.append([*shown, *(f"{count:,.2f}".translate(marks) for count in counts)])
        above = labels
    if form["titles"]:
        rows = [["Table 7"], ["Exported", "3 March"], [], *rows, [], ["Source: made up, 2024"]]
    text = io.StringIO()
    csv.writer(text, delimiter=form["separator"], lineterminator=form["line_end"]).writerows(rows)
    content = text.getvalue().encode(form["encoding"])
    return gzip.compress(content) if form["gzip"] else content


@settings(max_examples=40)
@given(panels(), forms(), forms())
def test_any_panel_in_any_form_is_read_back_equal(tmp_path_factory, table, first, second):
    folder = tmp_path_factory.getbasetemp()
    (folder / "a").write_bytes(written(table, "deaths", first))
    (folder / "b").write_bytes(written(table, "exposure", second))
    assert_same(read_file(folder / "a", exposures=folder / "b").table, table)


@settings(max_examples=30)
@given(
    panels(),
    st.sampled_from(list(FORMATS)),
    st.sampled_from([None, 1, 1000, 100_000]),
    st.booleans(),
)
def test_counts_or_rates_in_any_format_are_read_back_equal(
    tmp_path_factory, table, form, unit, is_pooled
):
    table = table.assign(
        group=table["group"].str.replace('"', "'").str.replace("[øô]", "o", regex=True)
    )
    given = table.drop(columns="population")
    if unit:
        given["mx"] = unit * given.pop("deaths") / given["exposure"]
    if is_pooled:
        given["year"] = [f"{year - 2}-{year + 2}" for year in given["year"]]
    (path := tmp_path_factory.getbasetemp() / "a").write_bytes(FORMATS[form](given))
    assert_same(read_file(path).table, table)


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_of_each_format_is_read_and_if_damaged_gives_a_table_or_a_message(tmp_path, form):
    table = made_up(ages=AGES[-4:])
    content, refused = FORMATS[form](table), 0
    (tmp_path / "a").write_bytes(content)
    assert_same(read_file(tmp_path / "a").table, table)
    for seed in range(16):
        (tmp_path / "a").write_bytes(mutated(content, seed) if seed % 2 else flipped(content, seed))
        try:
            read_file(tmp_path / "a")
        except InputError:
            refused += 1
    assert refused > 3


@pytest.fixture(autouse=True)
def brief_advice(monkeypatch):
    """Hundreds of files are refused here, and no key mends them."""
    monkeypatch.setattr(limits, "ADVICE_SECONDS", 0.05)


def flipped(content, seed):
    """Other values in a few bytes, mostly near the start, where binary files keep their sizes."""
    chance, changed = random.Random(seed), bytearray(content)
    for _ in range(chance.randint(1, 5)):
        place = chance.randrange(min(len(content), chance.choice([400, 1500, 10**7])))
        changed[place] = chance.choice([0, 127, 128, 255, chance.randrange(256)])
    return bytes(changed)


def mutated(content, seed):
    chance = random.Random(seed)
    scraps = [b"", b",", b'"', b"\n", b"-", b"Total", b"\xff", b"\0", b"9" * 30, b": ", b"[", b"*a"]
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(min(len(content), chance.choice([60, 10**6])) + 1)
        end = start + chance.choice([0, 1, 1, 5, 40, 10**6])
        content = content[:start] + chance.choice([*scraps, content[:start]]) + content[end:]
    return content


def samples():
    table = made_up(ages=AGES[-4:])
    workbook = io.BytesIO()
    table.to_excel(workbook, index=False)
    wide = table.pivot_table(["deaths", "exposure"], ["sex", "group", "age"], "year").to_csv(
        sep=";"
    )
    return {"long": table.to_csv().encode(), "wide": wide.encode(), "xlsx": workbook.getvalue()}


@pytest.mark.parametrize("form", ["long", "wide", "xlsx"])
def test_a_damaged_file_gives_a_complete_table_or_a_message(tmp_path, form):
    content, refused = samples()[form], 0
    for seed in range(50):
        (tmp_path / "a").write_bytes(mutated(content, seed))
        try:
            table = read_file(tmp_path / "a").table
        except InputError:
            refused += 1
        else:
            assert (table[["deaths", "exposure"]] >= 0).all(axis=None)
    assert refused > 10


@settings(max_examples=200)
@given(st.integers(0, 10**6))
def test_a_damaged_study_file_gives_a_mapping_or_a_message(tmp_path_factory, seed):
    path = tmp_path_factory.getbasetemp() / "study.yaml"
    path.write_bytes(mutated(b'name: &a "x"\ndata:\n  - {path: a.csv}\nyears: [1, 2]\n', seed))
    try:
        assert isinstance(load_yaml(path), dict)
    except InputError as error:
        assert "study.yaml" in str(error)
