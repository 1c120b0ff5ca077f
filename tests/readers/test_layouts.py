"""Made-up counts, laid out in the manner of various offices' exports."""

import gzip

import duckdb
import pandas as pd
import pytest

from lifegap._errors import InputError
from lifegap._study.data import read_file
from readers.tables import AGES, SINGLE_AGES, assert_same, lines_of, made_up, save

pytestmark = pytest.mark.slow

TABLE = made_up(years=(2017, 2018, 2019))
YEARS = ["2017", "2018", "2019"]


def spelt(age, single, band, top, shift=0):
    if age.endswith("+"):
        return top.format(age[:-1])
    first, _, last = age.partition("-")
    return band.format(first, int(last) + shift) if last else single.format(first)


def series(measure):
    """Sex, group, age and the counts of each year."""
    wide = TABLE.pivot_table(measure, ["sex", "group", "age"], "year", sort=False)
    return [(*keys, [int(count) for count in row]) for keys, row in wide.iterrows()]


def eurostat_tsv(measure):
    yield "freq,unit,sex,age,geo\\TIME_PERIOD\t" + " \t".join(YEARS)
    for sex, group, age, counts in series(measure):
        code = spelt(age, "Y_LT1", "Y{}-{}", "Y_OPEN")
        yield f"A,NR,{sex[0].upper()},{code},{group}\t" + " p\t".join(map(str, counts))
        yield from [f"A,NR,{sex[0].upper()},UNK,{group}\t0 \t: \t0"] * (age == "0")


def eurostat_sdmx(measure):
    yield "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    for sex, group, age, counts in series(measure):
        for year, count in zip(YEARS, counts, strict=True):
            keys = f"{sex[0].upper()},{spelt(age, 'Y_LT1', 'Y{}-{}', 'Y_GE{}')},{group},{year}"
            yield f"ESTAT:X(1.0),14/03/24 23:00:00,A,NR,{keys},{count},{'p' * (count % 2)}"


def eurostat_sheet(measure):
    yield from [
        "Data extracted on 01/02/2024;;",
        "Last updated:;14/03/2024",
        "",
        "Unit;;Number",
        "",
    ]
    yield "TIME;;;" + ";;".join(YEARS) + ";"
    yield "SEX (Labels);GEO (Labels);AGE (Labels);;;;;;"
    for sex, group, age, counts in series(measure):
        label = spelt(age, "Less than 1 year", "From {} to {} years", "{} years or over")
        yield f"{sex.title()}s;{group};{label};" + ";e;".join(map(str, counts)) + ";"
    yield from ["", "Special value", ":;not available"]


def cbs(measure):
    name = {"deaths": "Overledenen (aantal)", "exposure": "Gemiddelde bevolking (aantal)"}[measure]
    yield f'"Geslacht";"Leeftijd";"Regio\'s";"Perioden";"{name}"'
    for sex, group, age, counts in series(measure):
        label = spelt(age, "{} jaar", "{} tot {} jaar", "{} jaar of ouder", shift=1)
        for year, count in zip(["2017", "2018", "2019*"], counts, strict=True):
            gender = "Mannen" if sex == "male" else "Vrouwen"
            yield f'"{gender}";"{label}";"{group}";"{year}";{count}'
    yield '"Bron: CBS"'


def scb(measure):
    name = {"deaths": "Döda", "exposure": "Medelfolkmängd"}[measure]
    yield from [f'"{name} efter region, ålder, kön och år"', ""]
    yield '"region","ålder","kön",' + ",".join(f'"{name} {year}"' for year in YEARS)
    for sex, group, age, counts in series(measure):
        keys = (
            group,
            spelt(age, "{} år", "{}-{} år", "{}+ år"),
            "män" if sex == "male" else "kvinnor",
        )
        yield ",".join([*(f'"{key}"' for key in keys), *map(str, counts)])


def ine_long(measure):
    yield "Provincias;Sexo;Edad;Periodo;Total"
    for sex, group, age, counts in series(measure):
        label = spelt(age, "Menores de 1 año", "De {} a {} años", "{} y más años")
        for year, count in zip(YEARS, counts, strict=True):
            number = f"{count:,}".replace(",", ".")
            yield f"{group};{'Hombres' if sex == 'male' else 'Mujeres'};{label};{year};{number}"


def ine_stepped(measure):
    yield from ["Resultados nacionales;;;", "Unidades: Personas;;;", ";;;", ";" + ";".join(YEARS)]
    for sex, group, age, counts in sorted(series(measure), key=lambda row: row[1]):
        if age == "0":
            yield from [f"{group};;;"] * (sex == "female")
            yield f"    {'Hombres' if sex == 'male' else 'Mujeres'};;;"
        yield f"        {age} años;" + ";".join(map(str, counts))
    yield from [";;;", "Fuente:;;;", "Instituto Nacional de Estadística;;;"]


def statcan(measure):
    yield "REF_DATE,GEO,DGUID,Age at time of death,Sex,Characteristics,UOM,VECTOR,VALUE,STATUS"
    name = {"deaths": "Number of deaths", "exposure": "Population"}[measure]
    for vector, (sex, group, age, counts) in enumerate(series(measure)):
        label = spelt(age, "under 1 year", "{} to {} years", "{} years and over")
        for year, count in zip(YEARS, counts, strict=True):
            keys = f'{year},{group},2016A{ord(group[0])},"Age at time of death, {label}",{sex}s'
            yield f"{keys},{name},Number,v{vector}0,{count},"
            yield f'{keys},"Mortality rate per 1,000 population",Rate,v{vector}1,{count / 7:.1f},'


def genesis_flat(measure):
    name = {"deaths": "BEV002__Gestorbene__Anzahl", "exposure": "BEVSTD__Bevoelkerungsstand"}
    parts = [f"{n}_Merkmal_Label;{n}_Auspraegung_Code;{n}_Auspraegung_Label" for n in (1, 2, 3)]
    yield f"Statistik_Code;Zeit_Label;Zeit;{';'.join(parts)};{name[measure]}"
    for sex, group, age, counts in series(measure):
        label = spelt(age, "unter 1 Jahr", "{} bis unter {} Jahre", "{} Jahre und mehr", shift=1)
        gender = "GESM;männlich" if sex == "male" else "GESW;weiblich"
        keys = f"Länder;{ord(group[0])};{group};Geschlecht;{gender};Altersgruppen;ALT{age};{label}"
        for year, count in zip(YEARS, counts, strict=True):
            yield f"12613;Jahr;{year};{keys};{count}"


def statbank_stepped(measure):
    yield from ['"Tabel"', '" ";" ";" ";' + ";".join(YEARS)]
    for sex, group, age, counts in series(measure):
        if age == "0":
            yield from ['"Mænd"' if sex == "male" else '"Kvinder"'] * (group == "North")
            yield f'" ";"{group}"'
        yield f'" ";" ";"{age} år";' + ";".join(map(str, counts))


def two_row_header(measure):
    wide = TABLE.pivot_table(measure, ["group", "age"], ["year", "sex"], sort=False).sort_index(
        axis=1
    )
    yield "\t\t" + "\t\t\t".join(YEARS)
    yield "Région\tÂge" + "\tFemmes\tHommes\tEnsemble" * 3
    for (group, age), row in wide.astype(int).iterrows():
        counts = [f"{f}\t{m}\t{f + m}" for f, m in row.to_numpy().reshape(-1, 2)]
        yield "\t".join([group * (age == "0"), age, *counts])


def groups_across(measure):
    wide = TABLE.pivot_table(measure, ["sex", "year", "age"], "group", sort=False)
    return lines_of(wide.assign(Total=wide.sum(axis=1)).reset_index())


def stacked_by_sex(measure):
    for sex, rows in TABLE.groupby("sex"):
        wide = rows.pivot_table(measure, ["group", "year"], "age", sort=False)
        yield from [f"Table: {sex}s", *lines_of(wide.reset_index()), ""]


def compound_headings(measure):
    wide = TABLE.pivot_table(measure, ["group", "year"], ["sex", "age"], sort=False)
    wide.columns = [f"{sex[0]}_{age.replace('-', '_')}" for sex, age in wide.columns]
    return lines_of(wide.reset_index())


def lower_limits(measure):
    table = TABLE.assign(age=TABLE["age"].str.extract(r"(\d+)"))
    return lines_of(table[["year", "sex", "group", "age", measure]])


@pytest.mark.parametrize(
    "layout",
    [
        *(eurostat_tsv, eurostat_sdmx, eurostat_sheet, cbs, scb, ine_long, ine_stepped, statcan),
        *(genesis_flat, statbank_stepped, two_row_header, groups_across, stacked_by_sex),
        *(compound_headings, lower_limits),
    ],
)
def test_a_pair_of_files(tmp_path, layout):
    deaths = save(tmp_path / "a.csv", layout("deaths"), "cp1252")
    exposures = save(tmp_path / "b.csv", layout("exposure"), "cp1252")
    options = {"decimal": ","} if layout is ine_long else {}
    assert_same(read_file(deaths, exposures=exposures, **options).table, TABLE)


def test_measures_in_a_column_or_in_the_headings(tmp_path):
    keys = ["sex", "group", "year", "age"]
    long = TABLE.melt(keys, ["deaths", "exposure"], var_name="what")
    assert_same(read_file(save(tmp_path / "a.csv", lines_of(long))).table, TABLE)
    wide = TABLE.pivot_table(["deaths", "exposure"], keys[1:], "sex", sort=False)
    wide.columns = [f"{sex} {measure}" for measure, sex in wide.columns]
    assert_same(read_file(save(tmp_path / "b.csv", lines_of(wide.reset_index()))).table, TABLE)


def test_a_sheet_for_each_sex_and_measure(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Notes": ["Made up"]}).to_excel(book, sheet_name="Notes")
        for sex, rows in TABLE.groupby("sex"):
            for measure in ("deaths", "exposure"):
                wide = rows.pivot_table(measure, ["group", "age"], "year", sort=False)
                wide.to_excel(book, sheet_name=f"{measure} {sex}s", startrow=2, startcol=1)
    assert_same(read_file(tmp_path / "a.xlsx").table, TABLE)
    with pytest.raises(InputError, match=r"no sheet 'Data', but 'Notes'"):
        read_file(tmp_path / "a.xlsx", sheet="Data")


def test_parquet_and_gzip_in_a_folder_with_spaces_and_accents(tmp_path):
    table = TABLE.assign(deaths=TABLE["deaths"] + 0.125)
    folder = tmp_path / "mes données [1]"
    folder.mkdir()
    duckdb.from_df(table).write_parquet(str(tmp_path / "a.parquet"))
    (folder / "a.parquet").write_bytes((tmp_path / "a.parquet").read_bytes())
    (folder / "a.csv.gz").write_bytes(gzip.compress(table.to_csv(index=False).encode("utf-16")))
    for name in ("a.parquet", "a.csv.gz"):
        assert_same(read_file(folder / name).table, table, ignore=())


@pytest.mark.parametrize(("date", "shift"), [("01.01.{}", 0), ("31.12.{}", -1), ("{}Q1", 0)])
def test_populations_at_the_turn_of_the_year_are_averaged(tmp_path, date, shift):
    heads = TABLE.assign(year=[date.format(year + shift) for year in TABLE["year"]])
    heads = heads.drop(columns=["population", "deaths"]).rename(columns={"exposure": "population"})
    deaths = save(tmp_path / "d.csv", lines_of(TABLE.drop(columns="exposure")))
    reading = read_file(deaths, exposures=save(tmp_path / "p.csv", lines_of(heads)))
    expected = TABLE[TABLE["year"] < 2019].copy()
    expected["exposure"] += TABLE.loc[TABLE["year"] > 2017, "exposure"].to_numpy()
    assert_same(reading.table, expected.assign(exposure=expected["exposure"] / 2))
    assert any("lack of exposures: 2019" in note for note in reading.notes)


def test_different_bands_in_the_two_files(tmp_path):
    single = made_up(ages=SINGLE_AGES)
    bands = [AGES[min(int(age.strip("+")), 1) + int(age.strip("+")) // 5] for age in single["age"]]
    keys = ["population", "sex", "group", "year", "age"]
    banded = single.assign(age=bands).groupby(keys, sort=False, as_index=False).sum()
    deaths = save(tmp_path / "d.csv", lines_of(banded.drop(columns="exposure")))
    exposures = save(tmp_path / "e.csv", lines_of(single.drop(columns="deaths")))
    assert_same(read_file(deaths, exposures=exposures).table, banded)


def test_causes_are_summed_and_their_common_exposure_is_not(tmp_path):
    cancer = TABLE["deaths"] // 3
    parts = [TABLE.assign(cause="cancer", deaths=cancer)]
    parts += [TABLE.assign(cause="all other", deaths=TABLE["deaths"] - cancer)]
    for rows in (parts, [*parts, TABLE.assign(cause="All causes")]):
        assert_same(read_file(save(tmp_path / "a.csv", lines_of(pd.concat(rows)))).table, TABLE)


def test_a_further_key_must_be_selected_or_summed(tmp_path):
    other = made_up(years=(2017, 2018, 2019), seed=1)
    both = pd.concat([TABLE.assign(status="married"), other.assign(status="single")])
    path = save(tmp_path / "a.csv", lines_of(both))
    with pytest.raises(InputError, match=r"'status' \('married' and 'single'\).*sum_over"):
        read_file(path)
    assert_same(read_file(path, select={"status": "Single"}).table, other)
    summed = read_file(path, sum_over="status").table
    assert summed["exposure"].tolist() == (TABLE["exposure"] + other["exposure"]).tolist()
    crossed = read_file(path, columns={"group": ["group", "status"]}).table
    assert crossed["group"].unique()[:2].tolist() == ["North, married", "North, single"]


def test_unknown_headings_and_labels_are_settled_by_keys(tmp_path):
    table = TABLE.assign(sex=TABLE["sex"].map({"female": 1, "male": 0}))
    path = save(tmp_path / "a.csv", ["population,sp,rr,vv,ikä,aa,bb", *lines_of(table)[1:]])
    with pytest.raises(InputError, match="also divided by"):
        read_file(path)
    columns = {"deaths": "aa", "exposure": 7, "sex": "SP"}
    with pytest.raises(InputError, match=r"(?s)sex '1' and '0' is not understood.*`labels"):
        read_file(path, columns=columns)
    labels = {"sex": {1: "female", 0: "male"}}
    assert_same(read_file(path, columns=columns, labels=labels).table, TABLE)
    with pytest.raises(InputError, match="there is no column 'zz'"):
        read_file(path, columns=columns | {"group": "zz"}, labels=labels)
