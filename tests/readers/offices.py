"""Made-up counts, written down in the manner of statistical offices' exports.

Each layout is a function that yields a file's rows, or returns its bytes. `layout` records what the
file holds, so that the test knows the right values.
"""
# ruff: noqa: E501  (a file's line stays one line)

import datetime
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, product

import numpy as np
import xlsxwriter

from readers.formats import zipped

YEARS, SEXES, OPEN = (2017, 2018, 2019), ("male", "female"), 999
START, MIDDLE, END = "1 January", "mid-year", "31 December"


def bands(*starts):
    return list(pairwise([*starts, OPEN]))


SINGLE, FIVES = bands(*range(101)), bands(0, 1, *range(5, 95, 5))
PLAIN_FIVES, TENS = bands(*range(0, 95, 5)), bands(0, 1, *range(5, 95, 10))
ALL = (0, OPEN)


@cache
def _counts(sex, year, group):
    random = np.random.default_rng([SEXES.index(sex), year, group])
    ages = np.arange(111)
    rates = (1.2 if sex == "male" else 0.8) * (1 + group / 7) * (2e-4 + np.exp(ages / 10 - 11))
    people = (30_000 + 900 * (year - 2017) + 4000 * group) * np.exp(-np.cumsum(rates))
    people = (people * random.uniform(0.97, 1.03, len(ages))).round()
    return random.poisson(people * rates), people.astype(int)


@cache
def _total(measure, sex, year, band, group):
    cells = product([sex] if sex else SEXES, group if isinstance(group, tuple) else [group])
    return int(sum(_counts(s, year, g)[measure][slice(*band)].sum() for s, g in cells))


def died(sex, year, band, group=0):
    """Deaths. A sex of None stands for both, and a tuple of groups for their sum."""
    return _total(0, sex, year, band, group)


def alive(sex, year, band, group=0):
    return _total(1, sex, year, band, group)


def label(band, single="{}", span="{}-{}", top="{}+", infant=None, total="Total"):
    first, end = band
    if band == ALL:
        return total
    if band == (0, 1) and infant:
        return infant
    return (top if end == OPEN else single if end == first + 1 else span).format(first, end - 1)


def sexes(male, female, both=None):
    return [*([(None, both)] if both else []), ("male", male), ("female", female)]


def quoted(*cells):
    return [f'"{cell}"' for cell in cells]


def workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


@dataclass(frozen=True)
class Layout:
    write: Callable
    holds: str  # deaths, both, or the moment at which a population is counted
    ages: list
    separator: str = ","
    encoding: str = "utf-8"
    groups: int = 1
    years: tuple = YEARS
    keys: dict = field(default_factory=dict)  # those that the file cannot do without

    def content(self):
        rows = self.write()
        if isinstance(rows, bytes):
            return rows
        lines = (
            row if isinstance(row, str) else self.separator.join(map(str, row)) for row in rows
        )
        return "\r\n".join([*lines, ""]).encode(self.encoding)


LAYOUTS = {}


def layout(*facts, **more):
    def register(write):
        LAYOUTS[write.__name__] = Layout(write, *facts, **more)
        return write

    return register


def _eurostat_age(band):
    return label(band, "Y{}", "Y{}-{}", "Y_OPEN", "Y_LT1", "TOTAL")


def _eurostat_words(band):
    words = "From {} to {} years", "Open-ended age class", "Less than 1 year"
    return label(band, "{} years", *words)


@layout("deaths", SINGLE, "\t")
def eurostat_tsv():
    yield ["freq,unit,sex,age,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS)]
    for (sex, code), band in product(sexes("M", "F", "T"), [ALL, *SINGLE]):
        counts = [f"{died(sex, year, band)} {'p' * (year == 2019)}" for year in YEARS]
        yield [f"A,NR,{code},{_eurostat_age(band)},AT", *counts]
    yield ["A,NR,T,UNK,AT", "0 ", ": ", "0 "]


@layout(START, SINGLE)
def eurostat_sdmx():
    yield "DATAFLOW,LAST UPDATE,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS"
    for band, (sex, code), year in product([ALL, *SINGLE], sexes("M", "F", "T"), YEARS):
        keys = ["A", "NR", _eurostat_age(band), code, "AT", year]
        flag = "b" * (year == 2018)
        yield ["ESTAT:DEMO_PJAN(1.0)", "14/02/25 23:00:00", *keys, alive(sex, year, band), flag, ""]


@layout("deaths", SINGLE)
def eurostat_sdmx_with_labels():
    yield (
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,freq,Time frequency,unit,Unit of measure,sex,Sex,"
        "age,Age class,geo,Geopolitical entity (reporting),TIME_PERIOD,Time,OBS_VALUE,"
        "Observation value,OBS_FLAG,Observation status (Flag) V2 structure"
    )
    start = "dataflow,ESTAT:DEMO_MAGEC(1.0),Deaths by age and sex,A,Annual,NR,Number"
    for (sex, name), band, year in product(sexes("M,Males", "F,Females"), [ALL, *SINGLE], YEARS):
        age = _eurostat_age(band), _eurostat_words(band)
        yield [start, name, *age, "AT,Austria", year, "", died(sex, year, band), "", "", ""]


@layout("deaths", SINGLE, groups=3)
def eurostat_by_education():
    yield "DATAFLOW,LAST UPDATE,freq,unit,sex,age,isced11,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    levels = {"TOTAL": (0, 1, 2), "ED0-2": 0, "ED3_4": 1, "ED5-8": 2}
    for (sex, code), band, level, year in product(sexes("M", "F"), SINGLE, levels, YEARS):
        keys = ["A", "NR", code, _eurostat_age(band), level, "NO", year]
        count = died(sex, year, band, levels[level])
        yield ["ESTAT:DEMO_MAEDUC(1.0)", "14/02/25 23:00:00", *keys, count, ""]


@layout(START, SINGLE)
def eurostat_workbook():
    def sheet(sex, name):
        yield ["Data extracted on 03/03/2025 10:12:41 from [ESTAT]"]
        yield ["Dataset: ", "Population on 1 January by age and sex [demo_pjan]"]
        yield from (["Last updated: ", "14/02/2025 23:00"], [], ["Time frequency", None, "Annual"])
        yield from (["Unit of measure", None, "Number"], ["Sex", None, name])
        yield from (["Geopolitical entity (reporting)", None, "Austria"], [])
        yield ["TIME", *(cell for year in YEARS for cell in (str(year), None))]
        yield ["AGE (Labels)"]
        for band in [ALL, *SINGLE]:
            flagged = [(alive(sex, year, band), "p" if year == 2019 else None) for year in YEARS]
            yield [_eurostat_words(band), *(cell for pair in flagged for cell in pair)]
        yield from ([], ["Special value"], [":", "not available"], ["p", "provisional"])

    summary = [["Population on 1 January by age and sex"], [], ["Contents", "Sex"]]
    named = enumerate(sexes("Males", "Females", "Total"), 1)
    return workbook({"Summary": summary} | {f"Sheet {n}": sheet(*one) for n, one in named})


def _statcan(kind, count, ages, words):
    lines = [
        f'\ufeff"REF_DATE","GEO","DGUID",{kind},"UOM","UOM_ID","SCALAR_FACTOR","SCALAR_ID","VECTOR",'
        '"COORDINATE","VALUE","STATUS","SYMBOL","TERMINATED","DECIMALS"'
    ]
    for year in YEARS:
        for n, ((sex, name), band) in enumerate(product(sexes(*words), [ALL, *ages])):
            series = ["Number", 223, "units", 0, f"v{466668 + n}", f"1.{n // 20 + 1}.{n % 20 + 1}"]
            cells = [year, "Canada", "2016A000011124", *count(sex, name, year, band)]
            lines.append(",".join(quoted(*cells[:-1], *series, cells[-1], "", "", "", 0)))
    about = '"Cube Title","Product Id","URL"\n"Deaths",13100709,"none"\n\n"Dimension ID","Name"\n1,"Geo"'
    return zipped({"13100709.csv": "\n".join(lines), "13100709_MetaData.csv": about})


@layout("deaths", FIVES)
def statcan_deaths():
    def count(sex, name, year, band):
        age = label(band, "", "{} to {} years", "{} years and over", "under 1 year", "all ages")
        return [f"Age at time of death, {age}", name, "Number of deaths", died(sex, year, band)]

    kind = '"Age at time of death","Sex","Characteristics"'
    return _statcan(kind, count, FIVES, ["Males", "Females", "Both sexes"])


@layout(MIDDLE, SINGLE)
def statcan_population():
    def count(sex, name, year, band):
        age = label(band, "{} years", "{} to {} years", "{} years and older", total="All ages")
        return [name, age, alive(sex, year, band)]

    ages = [*SINGLE, *PLAIN_FIVES, (0, 15), (18, OPEN), (65, OPEN)]
    return _statcan('"Gender","Age group"', count, ages, ["Men+", "Women+", "Total - gender"])


@layout("deaths", SINGLE, ";", "utf-8-sig")
def destatis_flat():
    parts = ["Merkmal_Code", "Merkmal_Label", "Auspraegung_Code", "Auspraegung_Label"]
    variables = [f"{n}_{part}" for n in (1, 2, 3) for part in parts]
    yield [
        "Statistik_Code;Statistik_Label;Zeit_Code;Zeit_Label;Zeit",
        *variables,
        "BEV002__Gestorbene__Anzahl",
    ]
    for year, (sex, name), band in product(
        YEARS, sexes("GESM;männlich", "GESW;weiblich"), [*SINGLE, ALL]
    ):
        code = label(band, "ALT{:03}", top="ALT{}UM", total="")
        age = label(band, "{}-Jährige", "", "{} Jahre und mehr", "unter 1 Jahr", "Insgesamt")
        yield [
            f"12613;Statistik der Sterbefälle;JAHR;Jahr;{year};DINSG;Deutschland insgesamt;DG",
            f"Deutschland;GES;Geschlecht;{name};ALT013;Altersjahre;{code};{age}",
            died(sex, year, band),
        ]


@layout(END, FIVES, ";", "utf-8-sig")
def destatis_flat_of_2024():
    parts = ["code", "label", "attribute_code", "attribute_label"]
    variables = [f"{n}_variable_{part}" for n in (1, 2) for part in parts]
    value = "value;value_unit;value_variable_code;value_variable_label"
    yield ["statistics_code;statistics_label;time_code;time_label;time", *variables, value]
    for year, (sex, name), band in product(
        YEARS, sexes("GESM;männlich", "GESW;weiblich", ";Insgesamt"), FIVES
    ):
        age = f"{band[0]} bis unter {band[1]} Jahre"
        age = label(band, "", age, "{} Jahre und mehr", "unter 1 Jahr")
        yield [
            f"12411;Fortschreibung des Bevölkerungsstandes;STAG;Stichtag;{year}-12-31",
            f"GES;Geschlecht;{name};ALT041;Altersgruppen;ALT{band[0]:03}B{band[1]};{age}",
            alive(sex, year, band),
            "Anzahl;BEVSTD;Bevölkerungsstand",
        ]


@layout("deaths", SINGLE, ";", "latin-1")
def ssb_with_contents_in_the_headings():
    yield from ('"10325: Døde, etter kjønn, alder, statistikkvariabel og år"', "")
    yield quoted("kjønn", "alder", *(f"Døde {year}" for year in YEARS))
    for (sex, name), band in product(sexes("1 Menn", "2 Kvinner", "0 Begge kjønn"), SINGLE):
        age = label(band, "{0:03} {0} år", top="{0}+ {0} år eller eldre")
        yield [*quoted(name, age), *(died(sex, year, band) for year in YEARS)]


@layout(START, SINGLE)
def ssb_workbook():
    def rows():
        yield from (["07459: Population, by sex, age, contents and year"], [])
        yield from ([None, None, "Persons"], [None, None, *map(str, YEARS)])
        for (sex, name), band in product(sexes("Males", "Females"), SINGLE):
            age = label(band, "{} years", top="{} years or older")
            yield [None if band[0] else name, age, *(alive(sex, year, band) for year in YEARS)]
        yield from ([], ["Latest update:"], ["Persons:"], ["20250225 08:00"], [], ["Units:"])
        yield from (["Persons:"], ["number"], [], ["Reference time:"], ["Persons:"], ["1.1."])

    return workbook({"Personer1": rows()})


@layout("deaths", PLAIN_FIVES, ";", "utf-8-sig")
def cbs_statline():
    yield quoted("Geslacht", "Leeftijd (op 31 december)", "Perioden", "Overledenen (aantal)")
    names = sexes("Mannen", "Vrouwen", "Totaal mannen en vrouwen")
    for (sex, name), band, year in product(names, [ALL, *PLAIN_FIVES], YEARS):
        age = label(
            band, "", f"{band[0]} tot {band[1]} jaar", "{} jaar of ouder", total="Totaal leeftijd"
        )
        yield quoted(name, age, f"{year}{'*' * (year == 2019)}", died(sex, year, band))
    yield '"Bron: CBS"'


@layout("deaths", SINGLE, ";")
def cbs_open_data():
    yield quoted("ID", "Geslacht", "Leeftijd", "Perioden", "Overledenen_1", "OverledenenRelatief_2")
    cells = product(sexes("Mannen", "Vrouwen"), SINGLE, YEARS)
    for number, ((sex, name), band, year) in enumerate(cells):
        count, age = died(sex, year, band), label(band, "{} jaar", top="{} jaar of ouder")
        rate = 1000 * count / alive(sex, year, band)
        yield [number, *quoted(name, age, f"{year}JJ00", f"{count:8}", f"{rate:8.1f}")]


@layout("deaths", FIVES)
def abs_data_explorer():
    yield (
        "DATAFLOW,MEASURE: Measure,SEX: Sex,AGE: Age,REGION: Region,FREQ: Frequency,"
        "TIME_PERIOD: Time Period,OBS_VALUE,UNIT_MEASURE: Unit of Measure,OBS_STATUS: Status"
    )
    names = sexes("1: Males", "2: Females", "3: Persons")
    for (sex, name), band, year in product(names, [ALL, *FIVES], YEARS):
        age = label(
            band, "{0}: {0}", "A{0:02}: {0}-{1}", "{0}99: {0} and over", total="TOT: All ages"
        )
        keys = [name, age, "AUS: Australia", "A: Annual", year]
        yield ["ABS:DEATHS(1.0.0)", "4: Deaths", *keys, died(sex, year, band), "NUM: Number", ""]


@layout("deaths", FIVES)
def abs_data_cube():
    def rows():
        yield from (["Australian Bureau of Statistics"], ["Deaths, Australia, 2019"])
        yield from (["Released at 11.30am 24 September 2020"], ["Table 2.1 Deaths, by age and sex"])
        yield from ([], ["Age group (years)", *YEARS], [None, *["no."] * 3])
        for sex, name in [*sexes("MALES", "FEMALES"), (None, "PERSONS")]:
            yield [None, name]
            for band in [*FIVES, ALL]:
                age = label(band, span="{}–{}", top="{} and over", total="Total(a)")
                yield [age, *(died(sex, year, band) for year in YEARS)]
        yield from ([], ["(a) Includes age not stated."], ["© Commonwealth of Australia 2020"])

    return workbook({"Contents": [["Contents"], ["2.1", "Deaths, by age"]], "Table 2.1": rows()})


@layout("both", TENS, groups=2)
def cdc_wonder_as_csv():
    names = ["Year", "Sex", "Ten-Year Age Groups", "Single Race 6"]
    keys = [heading for name in names for heading in (name, f"{name} Code")]
    yield [*quoted("Notes", *keys), "Deaths", "Population", "Crude Rate", "% of Total Deaths"]
    races = enumerate([("Asian", "A"), ("White", "2106-3")])
    for year, (sex, name), band, (group, race) in product(
        YEARS, sexes("Male", "Female"), TENS, races
    ):
        age = label(band, "", "{}-{} years", "{}+ years", "< 1 year"), label(band, infant="1")
        counts = died(sex, year, band, group), alive(sex, year, band, group)
        rate = f"{1e5 * counts[0] / counts[1]:.1f}" if counts[0] > 19 else "Unreliable"
        yield ["", *quoted(f"{year} ", year, name, name[0], *age, *race), *counts, rate, "0.1%"]
    yield from quoted("---", "Dataset: Underlying Cause of Death, 2018-2023, Single Race", "---")
    yield from quoted("Caveats:", "1. Populations are July 1 estimates, as of 2019, 2020.")


@layout(START, SINGLE)
def hmd_population():
    yield "Testland, Population size (1-year)\tLast modified: 03 Mar 2025;  Methods Protocol: v6 (2017)"
    yield from ("", "  Year          Age             Female            Male           Total")
    for year, band in product(YEARS, SINGLE):
        counts = "".join(f"{alive(sex, year, band):16.2f}" for sex in ("female", "male", None))
        yield f"  {year}   {label(band):>10}   {counts}"


@layout("deaths", SINGLE)
def hmd_lexis_triangles():
    yield "Testland, Deaths (Lexis triangle)\tLast modified: 03 Mar 2025;  Methods Protocol: v6 (2017)"
    yield from ("", "  Year      Age    Cohort        Female            Male           Total")
    for year, band in product(YEARS, SINGLE):
        for older, share in [(None, 1)] if band[1] == OPEN else [(0, 0.25), (1, 0.75)]:
            counts = "".join(
                f"{share * died(s, year, band):16.2f}" for s in ("female", "male", None)
            )
            yield f"  {year} {label(band):>8} {'.' if older is None else year - band[0] - older:>8}{counts}"


@layout("deaths", SINGLE, ";", "utf-8-sig")
def ine_spain():
    yield "Total Nacional;Sexo;Edad;Periodo;Total"
    for (sex, name), band, year in product(
        sexes("Hombres", "Mujeres", "Total"), [ALL, *SINGLE], YEARS[::-1]
    ):
        age = label(band, "{} años", "", "{} y más años", "Menos de 1 año", "Todas las edades")
        yield ["Total Nacional", name, age, year, f"{died(sex, year, band):,}".replace(",", ".")]


@layout(START, SINGLE)
def insee_pyramid():
    def sheet(year):
        yield [f"Population totale par sexe et âge au 1er janvier {year}, France"]
        yield from (["Source : Insee, estimations de population"], [])
        yield [
            "Année de naissance",
            "Âge révolu",
            "Nombre d'hommes",
            "Nombre de femmes",
            "Ensemble",
        ]
        for band in SINGLE:
            born = label(band, str(year - 1 - band[0]), top=f"{year - 101} ou avant")
            counts = (alive(sex, year, band) for sex in (*SEXES, None))
            yield [born, label(band, top="{} ou plus"), *counts]
        yield ["Total", None, *(alive(sex, year, ALL) for sex in (*SEXES, None))]

    return workbook({str(year): sheet(year) for year in YEARS[::-1]})


@layout(MIDDLE, SINGLE, ";", years=(2018,), keys={"counted_on": MIDDLE})
def istat_residents():
    yield '"Popolazione residente per età e sesso al 1° gennaio 2018"'
    yield quoted("Codice regione", "Regione", "Età", "Totale maschi", "Totale femmine", "Totale")
    for band in [*SINGLE, ALL]:
        age = label(band, top="{}", total="999")
        yield ['"01"', '"Piemonte"', age, *(alive(sex, 2018, band) for sex in (*SEXES, None))]


@layout("deaths", FIVES)
def istat_deaths():
    yield quoted("Territorio", "Tipo dato", "Sesso", "Classe di età", "TIME", "Value", "Flags")
    for (sex, name), band, year in product(
        sexes("maschi", "femmine", "totale"), [*FIVES, ALL], YEARS
    ):
        age = label(band, "{} anni", "{}-{} anni", "{} anni e più", total="totale")
        yield [*quoted("Italia", "morti", name, age, year), died(sex, year, band), ""]


@layout("deaths", FIVES, ";", "cp1252")
def ine_portugal():
    yield "Óbitos (N.º) por Local de residência, Sexo e Grupo etário; Anual"
    yield from ("", "Período de referência dos dados;Sexo;Grupo etário;Óbitos")
    for year, (sex, name), band in product(YEARS, sexes("H", "M", "HM"), [ALL, *FIVES]):
        age = label(band, "", "{} - {} anos", "{} e mais anos", "Menos de 1 ano")
        yield [year, name, age, died(sex, year, band)]


@layout("deaths", PLAIN_FIVES, ";", "cp1252")
def statistics_finland():
    yield from ('"Kuolleet muuttujina Vuosi, Ikä, Sukupuoli ja Tiedot"', "")
    yield quoted("Vuosi", "Ikä", "Yhteensä Kuolleet", "Miehet Kuolleet", "Naiset Kuolleet")
    for year, band in product(YEARS, [ALL, *PLAIN_FIVES]):
        age = label(band, span="{} - {}", top="{} -", total="Yhteensä")
        yield [*quoted(year, age), *(died(sex, year, band) for sex in (None, *SEXES))]


@layout(END, SINGLE)
def statistics_finland_in_english():
    yield quoted(
        "Age", *(f"{y} {s} Population 31 Dec" for y in YEARS for s in ("Total", "Males", "Females"))
    )
    for band in [ALL, *SINGLE]:
        yield [
            *quoted(label(band, top="{} -")),
            *(alive(s, y, band) for y in YEARS for s in (None, *SEXES)),
        ]


@layout("deaths", SINGLE, ";", "cp1252")
def statbank_denmark():
    yield from ('"Deaths by sex, age and time"', '"Units: Number"', "")
    yield quoted(" ", " ", *YEARS)
    for sex, name in sexes("Men", "Women"):
        yield quoted(name)
        for band in [ALL, *SINGLE]:
            age = label(band, "{} years", top="{} years and over", total="Age, total")
            yield [*quoted(" ", age), *(died(sex, year, band) for year in YEARS)]


@layout("deaths", FIVES)
def who_mortality_portal():
    yield from ("Export date: 3/3/2025 10:12:41 AM", "Source: WHO Mortality Database", "")
    yield (
        "Region Code,Region Name,Country Code,Country Name,Year,Sex,Age group code,Age Group,Number,"
        "Percentage of cause-specific deaths out of total deaths,"
        "Age-standardized death rate per 100 000 standard population,Death rate per 100 000 population"
    )
    for year, (sex, name), band in product(YEARS, sexes("Male", "Female", "All"), [ALL, *FIVES]):
        code = label(band, "Age{:02}", "Age{:02}_{:02}", "Age{}_over", total="Age_all")
        count, age = died(sex, year, band), f"[{label(band, total='All')}]"
        rate = 1e5 * count / alive(sex, year, band)
        yield ["EU,Europe,AUT,Austria", year, name, code, age, count, 100, "", rate, ""]


@layout("deaths", FIVES)
def un_data():
    yield quoted(
        "Country or Area",
        "Year",
        "Area",
        "Sex",
        "Age",
        "Record Type",
        "Reliability",
        "Source Year",
        "Value",
        "Value Footnotes",
    )
    for year, (sex, name), band in product(
        YEARS[::-1], sexes("Male", "Female", "Both Sexes"), [ALL, *FIVES]
    ):
        about = "Data tabulated by year of occurrence", "Final figure, complete", year + 2
        age = label(band, span="{} - {}", top="{} +")
        yield quoted(
            "Austria", year, "Total", name, age, *about, died(sex, year, band), "1" * (year == 2018)
        )
    yield from ("", '"footnoteSeqID","Footnote"', '"1","Including residents who died abroad."')


@layout(MIDDLE, SINGLE, keys={"exposure_unit": 1000})
def un_population_prospects():
    yield "LocID,ISO3_code,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal"
    for year, band in product(YEARS, SINGLE):
        age = label(band), band[0], 1 if band[1] < OPEN else -1
        yield [
            "40,AUT,Austria,2,Medium",
            year,
            year + 0.5,
            *age,
            *(alive(s, year, band) / 1000 for s in (*SEXES, None)),
        ]


@layout("deaths", FIVES)
def nomis():
    for sex, name in sexes("Male", "Female"):
        yield from ("", '"Mortality statistics - underlying cause, sex and age"')
        yield from ('"ONS Crown Copyright Reserved [from Nomis on 3 March 2025]"', "")
        yield from (
            '"Area Name  :","England"',
            f'"Sex        :","{name}"',
            '"Measure    :","Deaths"',
            "",
        )
        yield from (quoted("Age", *YEARS), "")
        for band in [ALL, *FIVES]:
            age = label(
                band, "", "Aged {} to {}", "Aged {} and over", "Aged under 1", "Total (all ages)"
            )
            yield [*quoted(age), *(died(sex, year, band) for year in YEARS)]
        yield from ("", '"","Figures are based on the date of registration."', "")


@layout(MIDDLE, bands(*range(91)), groups=2)
def ons_estimates_by_district():
    yield ["ladcode23", "laname23", "country", "sex", "age", *(f"population_{y}" for y in YEARS)]
    districts = enumerate(["E06000001,Hartlepool", "E06000002,Middlesbrough"])
    for (group, district), (sex, code), band in product(districts, sexes(1, 2), bands(*range(91))):
        yield [district, "E", code, band[0], *(alive(sex, year, band, group) for year in YEARS)]


@layout(MIDDLE, bands(*range(91)))
def ons_sex_and_age_in_one_heading():
    ages = bands(*range(91))

    def sheet(year):
        yield from (
            [f"Estimates by single year of age and sex, mid-{year}"],
            ["This worksheet contains one table."],
        )
        cells = list(product(("female", "male"), ages))
        yield [
            "LAD 2021 Code",
            "LAD 2021 Name",
            "Total",
            *(f"{sex[0].upper()}{band[0]}" for sex, band in cells),
        ]
        yield [
            "E06000001",
            "Hartlepool",
            alive(None, year, ALL),
            *(alive(sex, year, band) for sex, band in cells),
        ]

    return workbook({f"Mid-{year} LAD 2021": sheet(year) for year in YEARS})


@layout("both", FIVES, groups=3)
def ons_deaths_and_populations_by_quintile():
    def sheet(title, count):
        yield from (
            [f"{title} by sex, age and quintile, England, 2017 to 2019 [note 1]"],
            ["This worksheet contains one table."],
        )
        ages = [label(band, span="{:02}-{:02}", infant="<1") for band in FIVES]
        yield ["Year of registration", "Sex", "IMD quintile [note 2]", *ages]
        for year, (sex, code), group in product(YEARS, sexes(1, 2), range(3)):
            yield [year, code, group + 1, *(count(sex, year, band, group) for band in FIVES)]

    notes = [
        ["Notes"],
        ["Note number", "Note text"],
        [1, "Deaths of residents."],
        [2, "1 is most deprived."],
    ]
    return workbook(
        {
            "Notes": notes,
            "1": sheet("Number of deaths", died),
            "2": sheet("Mid-year populations", alive),
        }
    )


@layout(MIDDLE, bands(*range(86)))
def us_census_estimates():
    yield [
        "SUMLEV",
        "STATE",
        "NAME",
        "SEX",
        "AGE",
        "ESTIMATESBASE2010",
        *(f"POPESTIMATE{y}" for y in YEARS),
    ]
    for (sex, code), band in product(sexes(1, 2, "0"), [*bands(*range(86)), ALL]):
        counts = [alive(sex, year, band) for year in YEARS]
        yield [
            "040",
            "01",
            "Alabama",
            code,
            label(band, top="{}", total="999"),
            counts[0] - 7,
            *counts,
        ]


@layout("deaths", FIVES)
def stats_nz_infoshare():
    yield '"Deaths by age and sex (Annual-Dec)"'
    ages = [
        label(band, "", "{}-{} Years", "{} Years and Over", "Less than 1 year", "Total All Ages")
        for band in [*FIVES, ALL]
    ]
    yield quoted("", *(cell for name in ("Male", "Female") for cell in [name, *[""] * len(FIVES)]))
    yield quoted(" ", *ages, *ages)
    for year in YEARS:
        yield [*quoted(year), *(died(sex, year, band) for sex in SEXES for band in [*FIVES, ALL])]
    yield from quoted(
        "Table information:",
        "Units:",
        "Number, Magnitude = Units",
        "Last updated:",
        "19 February 2025 10:45am",
    )


@layout("deaths", FIVES)
def cso_ireland():
    yield quoted(
        "STATISTIC",
        "Statistic Label",
        "TLIST(A1)",
        "Year",
        "C02199V02655",
        "Sex",
        "C02076V03371",
        "Age at Death",
        "UNIT",
        "VALUE",
    )
    for year, (sex, name), band in product(
        YEARS, sexes('1","Male', '2","Female', '-","Both sexes'), [ALL, *FIVES]
    ):
        age = label(band, "", "{} - {} years", "{} years and over", "Under 1 year", "All ages")
        code = "-" if band == ALL else 200 + 5 * FIVES.index(band)
        yield quoted(
            "VSA35C01",
            "Deaths Occurring",
            year,
            year,
            name,
            code,
            age,
            "Number",
            died(sex, year, band),
        )


@layout("deaths", FIVES)
def ihme_results():
    yield "measure_id,measure_name,location_id,location_name,sex_id,sex_name,age_id,age_name,cause_id,cause_name,metric_id,metric_name,year,val,upper,lower"
    for (sex, name), (n, band), year, metric in product(
        sexes("1,Male", "2,Female"), enumerate(FIVES), YEARS, ("1,Number", "3,Rate")
    ):
        value = died(sex, year, band) * (1 if metric[0] == "1" else 1e5 / alive(sex, year, band))
        age = label(band, "", "{}-{} years", "{}+ years", "<1 year")
        yield [
            "1,Deaths,75,Austria",
            name,
            n + 4,
            age,
            "294,All causes",
            metric,
            year,
            value,
            1.1 * value,
            0.9 * value,
        ]


@layout("both", FIVES, groups=3)
def limits_of_ages_in_two_columns():
    yield "year,female,educ,age_start,age_end,n_deaths,pyrs"
    for year, (sex, code), group, band in product(YEARS, sexes(0, 1), range(3), FIVES):
        end = band[1] - 1 if band[1] < OPEN else "NA"
        yield [
            year,
            code,
            group + 1,
            band[0],
            end,
            died(sex, year, band, group),
            alive(sex, year, band, group),
        ]


@layout("both", PLAIN_FIVES, groups=3)
def cut_by_r():
    yield quoted("", "period", "gender", "income_tertile", "agecat", "event", "pyears", "n")
    cells = product(YEARS, sexes("m", "f"), range(3), PLAIN_FIVES)
    for number, (year, (sex, code), group, band) in enumerate(cells, 1):
        age = f"[{band[0]},{band[1] if band[1] < OPEN else 'Inf'})"
        people = alive(sex, year, band, group)
        yield [
            *quoted(number),
            year,
            *quoted(code, f"T{group + 1}", age),
            died(sex, year, band, group),
            people,
            people + 99,
        ]


@layout("both", FIVES, groups=2)
def groups_over_measures():
    def rows():
        yield from (["Table S2. Deaths and person-years by education"], [])
        yield [None, None, "Men", None, None, None, "Women"]
        yield [None, None, *["Low", None, "High", None] * 2]
        yield ["Year", "Age", *["Deaths", "Person-years"] * 4]
        for year, band in product(YEARS, FIVES):
            counts = [
                count(sex, year, band, g)
                for sex in SEXES
                for g in (0, 1)
                for count in (died, alive)
            ]
            yield [None if band[0] else year, label(band), *counts]

    return workbook({"S2": rows()})


@layout("deaths", SINGLE, ";")
def statistik_austria():
    yield from ('"Gestorbene"', '"Berichtsjahr nach Geschlecht und Alter in Einzeljahren"', "")
    yield quoted("Berichtsjahr", "Geschlecht <2>", "Alter in Einzeljahren", "Anzahl", "Anmerkungen")
    for year, (sex, name), band in product(YEARS, sexes("männlich", "weiblich"), SINGLE):
        age = label(band, "{} Jahre", "", "{} Jahre und älter", "bis unter 1 Jahr")
        yield [*quoted(year, name, age), died(sex, year, band) or "-", ""]


@layout("deaths", SINGLE, "|")
def statbel():
    yield "CD_YEAR|CD_SEX|CD_AGE|TX_RGN_DESCR_NL|MS_NUM_DEATH"
    for year, (sex, code), band in product(YEARS, sexes("M", "F"), SINGLE):
        yield [year, code, label(band), "Vlaams Gewest", died(sex, year, band)]


@layout("deaths", FIVES)
def world_bank():
    yield ["Country Name", "Series Name", *(f"{year} [YR{year}]" for year in YEARS)]
    for sex, band in product(SEXES, FIVES):
        age = label(band, "age {:02}", "ages {:02}-{:02}", "ages {} and above")
        yield ["Austria", f'"Deaths {age}, {sex}"', *(died(sex, year, band) for year in YEARS)]


@layout("deaths", PLAIN_FIVES, ";", keys={"labels": {"age": {"90 lat i więcej": "90+"}}})
def ages_in_an_unknown_language():
    yield "sex;age;2017;2018;2019"
    for sex, band in product(SEXES, PLAIN_FIVES):
        age = label(band, span="{}-{} lat", top="{} lat i więcej")
        yield [sex, age, *(died(sex, year, band) for year in YEARS)]


@layout(MIDDLE, FIVES)
def thousands_as_three_zeros():
    yield from ("Estimated resident population at 30 June ('000)", "Sex,Age,2017,2018,2019")
    for sex, band in product(SEXES, FIVES):
        yield [sex, label(band), *(alive(sex, year, band) / 1000 for year in YEARS)]


def spread(count, parts):
    """A count in nearly equal parts, the first of which are the larger."""
    return [count // parts + (part < count % parts) for part in range(parts)]


WIDE = bands(0, 15, 65, 75, 85)


@layout("deaths", WIDE)
def short_term_fluctuations():
    ages = [label(band, span="{}_{}", top="{}p") for band in [*WIDE, ALL]]
    yield ["CountryCode,Year,Week,Sex", *(f"{m}{age}" for m in "DR" for age in ages), "Split"]
    for year, week, (sex, code) in product([*YEARS, 2020], range(52), sexes("m", "f", "b")):
        counts = [
            sum(spread(died(s, year, b), 52)[week] for s in ([sex] if sex else SEXES)) for b in WIDE
        ]
        counts.append(sum(counts))
        rates = [52 * d / alive(sex, year, b) for d, b in zip(counts, [*WIDE, ALL], strict=True)]
        if year < 2020 or week < 30:
            yield ["AUT", year, week + 1, code, *counts, *rates, 0]


@layout("deaths", WIDE)
def destatis_weeks():
    def sheet(sex, name):
        yield [f"Sterbefälle nach Kalenderwochen und Altersgruppen, {name}"]
        yield ["Nr.", "Jahr", "unter … Jahren", "Kalenderwoche"]
        yield [None, None, None, *range(1, 54)]
        for number, (year, band) in enumerate(product(YEARS[::-1], WIDE), 1):
            age = label((band[0], band[1] + (band[1] < OPEN)), top="{} u. mehr")
            yield [number, year, age, *spread(died(sex, year, band), 52), "X"]

    return workbook({name: sheet(sex, name) for sex, name in sexes("männlich", "weiblich")})


@layout("deaths", WIDE, "\t")
def eurostat_weeks():
    yield [
        "freq,age,sex,unit,geo\\TIME_PERIOD",
        *(f"{y}-W{w:02} " for y in YEARS for w in [*range(1, 53), 99]),
    ]
    for (sex, code), band in product(sexes("M", "F"), WIDE):
        counts = [f"{n} ip" for year in YEARS for n in spread(died(sex, year, band), 53)]
        yield [f"W,{label(band, span='Y{}-{}', top='Y_GE{}')},{code},NR,AT", *counts]


@layout("deaths", WIDE, ";", years=(2018,))
def statbel_days():
    yield "CD_SEX;CD_AGEGROUP;DT_DATE;NR_YEAR;NR_WEEK;MS_NUM_DEATH"
    for (sex, code), band in product(sexes(1, 2), WIDE):
        for number, count in enumerate(spread(died(sex, 2018, band), 365)):
            day = datetime.date(2018, 1, 1) + datetime.timedelta(number)
            yield [code, label(band), f"{day:%d/%m/%Y}", 2018, f"{day:%G-W%V}", count]


@layout("deaths", WIDE, "\t")
def cdc_wonder_months():
    yield quoted("Notes", "Year", "Year Code", "Month", "Month Code", "Sex", "Age Groups", "Deaths")
    for year, month, (sex, name), band in product(YEARS, range(12), sexes("Male", "Female"), WIDE):
        day = datetime.date(year, month + 1, 1)
        keys = year, year, f"{day:%b., %Y}", f"{day:%Y/%m}", name, label(band)
        yield ["", *quoted(*keys), spread(died(sex, year, band), 12)[month]]


@layout("deaths", PLAIN_FIVES)
def quarters_with_their_year():
    yield from (["Deaths by quarter"], ["Sex", "Age", *(c for y in YEARS for c in [y, *[""] * 4])])
    yield ["", "", *["Year", "Q1", "Q2", "Q3", "Q4"] * 3]
    for (sex, name), band in product(sexes("Males", "Females"), PLAIN_FIVES):
        wholes = [died(sex, year, band) for year in YEARS]
        yield [name, label(band), *(n for whole in wholes for n in [whole, *spread(whole, 4)])]


@layout(MIDDLE, PLAIN_FIVES)
def population_at_the_start_of_each_month():
    yield from (
        ["Resident population on the first day of the month"],
        ["year,month,sex,age,persons"],
    )
    for year, month, (sex, name), band in product(
        YEARS, range(1, 13), sexes("M", "F"), PLAIN_FIVES
    ):
        yield [year, month, name, label(band), alive(sex, year, band) + 10 * (month - 7)]


@layout("deaths", FIVES, ";")
def numbered_columns_below_the_header():
    yield from (
        ["Tabl. 3. Zgony według płci i wieku"],
        ["Rok", "Wiek", "Ogółem", "Mężczyźni", "Kobiety"],
    )
    yield [1, 2, 3, 4, 5]
    for year, band in product(YEARS, [ALL, *FIVES]):
        age = label(band, "{} lat", top="{} lat i więcej", total="Ogółem")
        yield [year, age, *(died(sex, year, band) for sex in (None, *SEXES))]


@layout("deaths", FIVES)
def years_continued_below():
    yield ["Deaths by age and sex"]
    for years in (YEARS[:2], YEARS[2:]):
        yield from ([], ["Sex", "Age", *years])
        for (sex, name), band in product(sexes("Males", "Females"), FIVES):
            yield [name, label(band), *(died(sex, year, band) for year in years)]


@layout(MIDDLE, PLAIN_FIVES)
def ages_continued_below():
    yield ["Mid-year population"]
    for ages in (PLAIN_FIVES[:10], PLAIN_FIVES[10:]):
        yield from ([], ["Year", "Sex", *map(label, ages)])
        for year, (sex, name) in product(YEARS, sexes("Males", "Females")):
            yield [year, name, *(alive(sex, year, band) for band in ages)]


@layout(MIDDLE, bands(*range(90)), years=(2019,))
def ages_in_three_runs_side_by_side():
    yield from (["Population by age, 30 June 2019"], ["Age", "Total", "Males", "Females"] * 3)
    ages = bands(*range(90))
    for row in zip(ages[:30], ages[30:60], ages[60:], strict=True):
        yield [c for b in row for c in [label(b), *(alive(s, 2019, b) for s in (None, *SEXES))]]


@layout("deaths", PLAIN_FIVES)
def e_stat_japan():
    yield from (
        ["人口動態調査 死亡数"],
        ["性別", "年齢(5歳階級)", *(f"{year}年" for year in YEARS)],
    )
    for (sex, name), band in product(sexes("男", "女", "総数"), [ALL, *PLAIN_FIVES]):
        age = label(band, span="{}～{}歳", top="{}歳以上", total="総数")
        yield [name, age, *(died(sex, year, band) for year in YEARS)]


@layout(MIDDLE, PLAIN_FIVES)
def kosis_korea():
    yield ["연령별", *(f"{year}.06" for year in YEARS for _ in range(3))]
    yield ["연령별", *["총인구수 (명)", "남자인구수 (명)", "여자인구수 (명)"] * 3]
    for band in [ALL, *PLAIN_FIVES]:
        age = label(band, span="{} - {}세", top="{}세 이상", total="계")
        yield [age, *(alive(sex, year, band) for year in YEARS for sex in (None, *SEXES))]


@layout("deaths", PLAIN_FIVES)
def czech_open_data():
    yield "idhod,hodnota,stapro_kod,pohlavi_kod,vek_kod,rok,pohlavi_txt,vek_txt"
    cells = product(YEARS, sexes("muž", "žena"), PLAIN_FIVES)
    for number, (year, (sex, name), band) in enumerate(cells):
        age = label((band[0], band[1] + (band[1] < OPEN)), span="{} až {}", top="{} a více")
        codes = 5393, SEXES.index(sex) + 1, f"4000{band[0]:02}6100{band[1]:02}"
        yield [745_000_000 + 7 * number, died(sex, year, band), *codes, year, name, age]


@layout("deaths", FIVES)
def women_as_a_part_of_the_total():
    yield from (["Gestorbene"], ["Jahr", "Alter", "Insgesamt", "darunter weiblich"])
    for year, band in product(YEARS, FIVES):
        yield [year, label(band), died(None, year, band), died("female", year, band)]


@layout("deaths", FIVES)
def yearbook_with_leaders_and_notes():
    yield from (["Table 4. Deaths"], ["Age", *(f"{y} 1)" for y in YEARS[:2]), "2019 2)"])
    for sex, name in sexes("Males", "Females"):
        yield [f"{name} ........", *(died(sex, year, ALL) for year in YEARS)]
        for band in FIVES:
            age = label(
                band, span="{} to {} years", top="{} years and over 3)", infant="Under 1 year"
            )
            yield [
                f"{age} ........",
                *(f"{died(sex, year, band):,}".replace(",", " ") for year in YEARS),
            ]
    yield from (["1) Final."], ["2) Provisional."], ["3) With unknown ages."])


@layout("deaths", PLAIN_FIVES)
def numbers_and_shares():
    yield from (["Deaths by age and sex"], ["", "", "Males", "", "Females", ""])
    yield ["Year", "Age", "Number", "%", "Number", "%"]
    for year, band in product(YEARS, PLAIN_FIVES):
        pairs = [(d := died(s, year, band), round(100 * d / died(s, year, ALL), 1)) for s in SEXES]
        yield [year, label(band), *pairs[0], *pairs[1]]


@layout("both", PLAIN_FIVES)
def counts_rates_and_bounds_under_each_sex():
    measures = ["Deaths", "Population", "Rate per 100,000", "Lower 95% CI", "Upper 95% CI"]
    yield ["", "", *(cell for name in ("Males", "Females") for cell in [name, *[""] * 4])]
    yield quoted("Year", "Age group", *measures, *measures)
    for year, band in product(YEARS, PLAIN_FIVES):
        pairs = [(died(sex, year, band), alive(sex, year, band)) for sex in SEXES]
        cells = [[d, n, *(round(1e5 * d / n * k, 1) for k in (1, 0.9, 1.1))] for d, n in pairs]
        yield [year, label(band), *cells[0], *cells[1]]


@layout("deaths", FIVES)
def infants_by_days_within_the_first_year():
    yield ["Deaths"]
    yield ["Sex", "Age", *YEARS]
    for (sex, name), band in product(sexes("Males", "Females"), FIVES):
        yield [name, label(band, infant="Under 1 year"), *(died(sex, y, band) for y in YEARS)]
        if band == (0, 1):
            yield [name, "Under 28 days", *(died(sex, y, band) // 2 for y in YEARS)]


@layout("deaths", PLAIN_FIVES)
def regions_with_their_total_beside_a_national_population():
    yield "year,region,sex,age,deaths"
    regions = "Total", "Coast", "Inland"
    for year, region, (sex, name), band in product(YEARS, regions, sexes("M", "F"), PLAIN_FIVES):
        whole = died(sex, year, band)
        yield [
            year,
            region,
            name,
            label(band),
            {"Total": whole, "Coast": whole // 3}.get(region, whole - whole // 3),
        ]


@layout("deaths", PLAIN_FIVES)
def ages_across_in_unknown_words():
    yield ["Deaths"]
    yield [
        "Year",
        "Sex",
        *(label(b, span="{}-{} vjeç", top="{} vjeç e lart") for b in PLAIN_FIVES),
        "Gjithsej",
    ]
    for year, (sex, name) in product(YEARS, sexes("M", "F")):
        yield [year, name, *(died(sex, year, band) for band in [*PLAIN_FIVES, ALL])]


@layout("deaths", FIVES)
def bilingual_labels_at_both_sides():
    yield ["Décès - Deaths"]
    yield ["Année Year", "Âge", "Hommes Males", "Femmes Females", "Deux sexes Both sexes", "Age"]
    for year, band in product(YEARS, FIVES):
        french = label(band, "{} an", "{} à {} ans", "{} ans et plus")
        yield [year, french, *(died(sex, year, band) for sex in (*SEXES, None)), label(band)]


@layout(MIDDLE, PLAIN_FIVES, groups=3, years=(2019,))
def a_row_for_each_area_and_a_sheet_for_each_sex():
    def sheet(sex, name):
        yield from ([f"Mid-2019 population estimates: {name}"], [])
        yield ["Code", "Name", "Geography", "All ages", *map(label, PLAIN_FIVES)]
        areas = {"Utopia": (0, 1, 2), "Ash": 0, "Birch": 1, "Cedar": 2}
        for number, (area, group) in enumerate(areas.items()):
            keys = f"W0600000{number}", area, "District" if number else "Country"
            yield [*keys, *(alive(sex, 2019, band, group) for band in [ALL, *PLAIN_FIVES])]

    return workbook({name: sheet(sex, name) for sex, name in sexes("Males", "Females", "Persons")})


@layout("deaths", FIVES)
def years_as_subheadings_with_their_totals():
    yield from (
        ["Deaths"],
        ["Year and age", "Both sexes", "Male", "Female", "Males per 100 females"],
    )
    for year, band in product(YEARS, [ALL, *FIVES]):
        counts = [died(sex, year, band) for sex in (None, *SEXES)]
        yield [label(band, total=year), *counts, round(100 * counts[1] / counts[2], 1)]


@layout("deaths", FIVES)
def years_with_their_change():
    yield ["Deaths"]
    yield ["Sex", "Age", *YEARS, "Change 2018-2019", "Average 2017-2019", "% change"]
    for (sex, name), band in product(sexes("Males", "Females"), FIVES):
        counts = [died(sex, year, band) for year in YEARS]
        change = counts[2] - counts[1]
        yield [
            name,
            label(band),
            *counts,
            change,
            round(sum(counts) / 3),
            round(100 * change / counts[1], 1),
        ]


@layout(MIDDLE, PLAIN_FIVES)
def broad_ages_and_indicators_below_the_bands():
    yield from (["Population, 1 July"], ["Sex", "Age", *YEARS])
    for sex, name in sexes("Males", "Females"):
        for band in [ALL, *PLAIN_FIVES, (0, 15), (15, 65), (65, OPEN), (16, OPEN), (18, 25)]:
            yield [name, label(band), *(alive(sex, year, band) for year in YEARS)]
        yield [name, "Median age (years)", 41.2, 41.4, 41.7]


@layout("deaths", PLAIN_FIVES)
def urban_and_rural_under_each_sex():
    yield from (["Deaths"], ["", "", "Total", "", "", "Urban", "", "", "Rural", "", ""])
    yield ["Year", "Age", *["Both sexes", "Male", "Female"] * 3]
    for year, band in product(YEARS, PLAIN_FIVES):
        whole = [died(sex, year, band) for sex in SEXES]
        parts = whole, [n * 2 // 3 for n in whole], [n - n * 2 // 3 for n in whole]
        yield [year, label(band), *(n for part in parts for n in [sum(part), *part])]


@layout("deaths", PLAIN_FIVES)
def months_down_with_the_year_as_their_total():
    yield from (["Deaths"], ["Sex", "Year", "Month", *map(label, PLAIN_FIVES)])
    for (sex, name), year in product(sexes("Males", "Females"), YEARS):
        counts = [died(sex, year, band) for band in PLAIN_FIVES]
        yield [name, year, "Total", *counts]
        for month in range(12):
            day = datetime.date(year, month + 1, 1)
            yield ["", "", f"{day:%b}.", *(spread(count, 12)[month] for count in counts)]


@layout("deaths", WIDE)
def weeks_by_number_and_last_day():
    yield "Year,Week number,Week ending,Sex,Age group,Number of deaths"
    for year, week, (sex, name), band in product(YEARS, range(52), sexes("M", "F"), WIDE):
        day = datetime.date.fromisocalendar(year, week + 1, 5)
        yield [year, week + 1, day, name, label(band), spread(died(sex, year, band), 52)[week]]


@layout("deaths", FIVES)
def the_measure_above_the_last_column_alone():
    yield from (["Table 1"], [*[""] * (len(FIVES) + 2), "Number of deaths"])
    yield ["Year", "Sex", *map(label, [*FIVES, ALL])]
    for year, (sex, name) in product(YEARS, sexes("Male", "Female")):
        yield [year, name, *(died(sex, year, band) for band in [*FIVES, ALL])]
