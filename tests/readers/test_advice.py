"""A refusal offers only keys that work, and `init` writes them. conftest.py follows every one."""

from pathlib import Path

import pandas as pd
import pytest

from lifegap._cli.main import main
from lifegap._errors import InputError
from lifegap._readers import limits
from lifegap._study.data import read_file
from lifegap._study.inputs import Inputs
from lifegap._study.load import load_study
from readers.following import keys_offered
from readers.tables import AGES, assert_same, lines_of, made_up, save

TABLE = made_up(ages=AGES[-8:])
TABLE.loc[TABLE["sex"] == "male", "deaths"] *= 2
TABLE["deaths"] += 0.5  # whole numbers would be known for deaths under any heading
BARE = TABLE.drop(columns="population")
DEATHS, PEOPLE = BARE.drop(columns="exposure"), BARE.drop(columns="deaths")
UNKNOWN_WORDS = BARE.rename(columns={"deaths": "vdekje", "exposure": "banore"})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(table, **keys):
    with pytest.raises(InputError) as refused:
        read_file(table, **keys)
    return refused.value


def write(name, table):
    return str(save(Path(name), lines_of(table)))


def initialised(*files):
    assert main(["init", *files]) == 0
    return Inputs.of(load_study(Path("study.yaml"))).read().table


@pytest.mark.parametrize(
    "table",
    [
        UNKNOWN_WORDS,
        UNKNOWN_WORDS.replace({"sex": {"male": "burra", "female": "gra"}}),
        BARE.replace({"sex": {"male": 1, "female": 0}}),
        BARE.replace({"male": "aa", "female": "bb"}).rename(
            columns={"sex": "gjinia", "group": "ala"}
        ),
        BARE.replace({"age": {"90+": "vanimad"}}),
        BARE.assign(exposure=BARE["exposure"] / 1000),
        BARE.rename(columns={"deaths": "exposure", "exposure": "deaths"}),
    ],
    ids=["columns", "columns and sexes", "codes", "sexes", "age", "thousands", "swapped"],
)
def test_the_first_way_gives_the_true_table(table):
    keys = keys_offered(refusal(table))[0]
    assert_same(read_file(table, **keys).table, TABLE)


def test_labels_without_digits_are_told_apart_by_trying_them():
    total = BARE.groupby(["sex", "group", "year"], as_index=False).sum(numeric_only=True)
    table = pd.concat([total.assign(age="gjithsej"), BARE.replace({"age": {"90+": "vanimad"}})])
    assert keys_offered(refusal(table))[0] == {
        "labels": {"age": {"gjithsej": "total", "vanimad": "90+"}}
    }


def test_a_first_row_of_data_is_not_lost_as_a_header():
    path = save(Path("a.csv"), lines_of(BARE)[1:])
    assert_same(read_file(path, **keys_offered(refusal(path))[0]).table, TABLE)


def test_a_second_table_below_the_first_can_be_left_out():
    lines = [*lines_of(BARE), "", *lines_of(BARE.assign(deaths=BARE["deaths"] + 9))[1:]]
    path = save(Path("a.csv"), lines)
    assert {"data_rows": [2, len(BARE) + 1]} in keys_offered(refusal(path))


def test_a_key_that_cannot_work_is_not_offered_and_the_way_by_hand_is():
    ages = TABLE[~TABLE["age"].isin(["60-64", "65-69", "80-84"])]
    said = str(refusal(ages))
    assert "no row for age" in said and "omitted_zeros" not in said
    assert all(words in said for words in ("`columns:", "`labels:", "pandas"))


def test_a_key_is_offered_for_its_own_fault_although_another_remains():
    table = BARE.replace({"age": {"90+": "vanimad"}})
    table.loc[0, "deaths"] = -1
    error = refusal(table)
    assert keys_offered(error)[0] == {"labels": {"age": {"vanimad": "90+"}}}
    assert str(error).endswith("gets further.")


def test_an_offer_keeps_what_the_key_says_already():
    error = refusal(UNKNOWN_WORDS.rename(columns={"group": "g"}), columns={"group": "g"})
    columns = {"group": "g", "deaths": "vdekje", "exposure": "banore"}
    assert keys_offered(error) == [{"columns": columns}]


def test_no_key_is_tried_or_offered_past_the_bound_on_time(monkeypatch):
    monkeypatch.setattr(limits, "ADVICE_SECONDS", -1)
    assert "No key was found within" in str(refusal(UNKNOWN_WORDS))


def test_advice_shows_no_name_among_the_labels_of_a_key():
    ages = [71, 64, 88, 60, 75, 83]
    rows = pd.DataFrame({"sex": ["Hansen", "Van Dijk"] * 3, "year": 2015, "age": ages})
    said = str(refusal(rows.assign(deaths=[0, 1] * 3, exposure=0.5)))
    assert "`labels: {sex: {xxxxxx: male, xxx xxxx: female}}`" in said
    assert "Hansen" not in said


def test_advice_shows_no_value_of_a_person():
    people = pd.DataFrame({"person": range(777001, 777041), "sex": "f", "birth_year": 1950})
    said = str(refusal(people.assign(year=2000, income=4321, death_date="")))
    assert "register" in said and "7770" not in said and "4321" not in said


def test_init_writes_a_guess_with_its_comment(capsys):
    assert_same(initialised(write("a.csv", UNKNOWN_WORDS)), TABLE)
    line = "columns: {deaths: vdekje, exposure: banore}"
    assert f"{line}  # a guess" in Path("study.yaml").read_text()
    assert f"Check this key: `{line}`" in capsys.readouterr().out


def test_init_sets_a_key_for_one_file_of_a_pair():
    sheets = {"all": PEOPLE, "some": PEOPLE.assign(exposure=PEOPLE["exposure"] / 1e4)}
    for name, tables in {"people.xlsx": sheets, "died.xlsx": {"counts": DEATHS}}.items():
        with pd.ExcelWriter(name) as book:
            for title, table in tables.items():
                table.to_excel(book, sheet_name=title, index=False)
    assert_same(initialised("people.xlsx", "died.xlsx"), TABLE)
    assert load_study(Path("study.yaml")).data[0].exposures.sheet == "all"


@pytest.mark.parametrize(("scale", "is_guessed"), [(0.01, True), (1, False)])
def test_init_takes_a_lost_row_for_zero_only_among_small_counts(scale, is_guessed):
    one_year = DEATHS[DEATHS["year"] == 2019].assign(deaths=lambda t: (t["deaths"] * scale) // 1)
    people = PEOPLE.assign(exposure=PEOPLE["exposure"] * scale)
    files = write("d.csv", one_year.drop(one_year.index[1])), write("p.csv", people)
    assert main(["init", *files]) == (0 if is_guessed else 2)
    assert not is_guessed or load_study(Path("study.yaml")).data[0].omitted_zeros


def split(table, stem, *keys, drop=()):
    return [
        write(f"{stem}-{'-'.join(map(str, labels))}.csv", rows.drop(columns=list(drop)))
        for labels, rows in table.groupby(list(keys))
    ]


SPLITS = {
    "by sex": lambda: [*split(DEATHS, "d", "sex"), write("p.csv", PEOPLE)],
    "by sex in names": lambda: [*split(DEATHS, "d", "sex", drop=["sex"]), write("p.csv", PEOPLE)],
    "crosswise": lambda: [*split(DEATHS, "d", "sex", "group"), *split(PEOPLE, "p", "year")],
    "by age, overlapping": lambda: [
        write("young.csv", DEATHS[DEATHS["age"] < "75"]),
        write("old.csv", DEATHS[DEATHS["age"] > "70"]),
        write("p.csv", PEOPLE),
    ],
    "groups in names": lambda: [
        *split(DEATHS, "d", "group", "sex", drop=["group"]),
        write("p.csv", PEOPLE),
    ],
    "without words": lambda: [
        *split(PEOPLE.rename(columns={"exposure": "value"}), "a", "year"),
        *split(DEATHS.rename(columns={"deaths": "value"}), "b", "sex"),
    ],
    "whole, in unknown words": lambda: split(UNKNOWN_WORDS, "t", "year"),
}


@pytest.mark.parametrize("name", SPLITS)
def test_init_pairs_any_number_of_files(name):
    assert_same(initialised(*SPLITS[name]()[::-1]), TABLE)


def test_init_pairs_groups_by_their_names_not_their_order():
    files = []
    for group, deaths, people in (("North", "a", "z"), ("South", "b", "y")):
        for table, stem in ((DEATHS, deaths), (PEOPLE, people)):
            rows = table[table["group"] == group].drop(columns="group")
            files.append(write(f"{stem} {group}.csv", rows))
    assert_same(initialised(*files), TABLE, ignore=("population", "group"))


def test_a_year_is_kept_whose_two_counts_lie_in_different_files():
    people = pd.concat([PEOPLE[PEOPLE["year"] == 2018].assign(year=y) for y in (2018, 2019, 2020)])
    files = split(people.rename(columns={"exposure": "population on 1 January"}), "p", "year")
    found = initialised(write("d.csv", DEATHS), *files)
    assert found["deaths"].sum() == TABLE["deaths"].sum()
    assert found["exposure"].sum() == 2 * PEOPLE.loc[PEOPLE["year"] == 2018, "exposure"].sum()


def test_listed_files_that_contradict_each_other_are_refused():
    files = [write("a.csv", DEATHS), write("b.csv", DEATHS.assign(deaths=DEATHS["deaths"] + 1))]
    assert "no parts of one table" in str(refusal(files, exposures=PEOPLE))


def test_init_pairs_the_deaths_of_each_sex_with_one_population():
    rows = pd.DataFrame({"year": 2019, "age": ["0-49", "50-79", "80+"]})
    files = [
        write(f"deaths-{sex}s.csv", rows.assign(sex=sex, deaths=[120 * n, 1200 * n, 1200 * n]))
        for n, sex in enumerate(["female", "male"], start=1)
    ]
    people = [rows.assign(sex=s, population=[60_000, 40_000, 10_000]) for s in ("female", "male")]
    sums = initialised(*files, write("population.csv", pd.concat(people))).groupby("sex").sum()
    assert sums[["deaths", "exposure"]].to_numpy().tolist() == [[2520, 110_000], [5040, 110_000]]


def test_complete_years_are_offered_for_a_file_that_also_lacks_its_partner():
    assert {"years": [2019, 2019]} in keys_offered(refusal(DEATHS.drop(index=3)))
