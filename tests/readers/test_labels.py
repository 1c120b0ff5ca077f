"""Ages, years, sexes and numbers in the spellings that occur."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifegap._errors import InputError
from lifegap._readers.cells.numbers import plain_values, read_numbers
from lifegap._readers.findings import ReadLog
from lifegap._readers.labels.ages import ALL_AGES, OPEN, UNKNOWN_AGE, label_of, parse_age, read_ages
from lifegap._readers.labels.periods import END, MIDDLE, START, parse_period
from lifegap._readers.labels.sexes import read_sexes

SPELLINGS = {
    (
        0,
        1,
    ): "0|<1|< 1 year|unter 1 Jahr|Moins d'un an|Menos de 1 año|Y_LT1|0 jaar|0.0|0E+00|Under 1",
    (
        65,
        66,
    ): "65|65 years|65-Jährige|65 år|Y65|65 ans|065|age_65|Y65:65 years|65 bis unter 66 Jahre",
    (5, 10): "5-9|05-09|5–9|5 to 9 years|De 5 a 9 años|5 à 9 ans|5 tot 10 jaar|Y5-9|[5,10)|5_9"
    "|5 bis unter 10 Jahre|5 t/m 9 jaar|Age at time of death, 5 to 9 years|5-9-årige",
    (90, OPEN): "90+|90 +|90 and over|90 Jahre und mehr|90 y más años|90 jaar of ouder|Y_GE90|≥90"
    "|90-|90 ans ou plus|90 år og derover|90+ år|>=90|90plus|90- 90 years and over|90-999",
    ALL_AGES: "Total|All ages|Insgesamt|Todas las edades|I alt|TOT Age, total|Totaal leeftijd",
    UNKNOWN_AGE: "Not Stated|Alter unbekannt|UNK|No consta|Age at time of death, not stated",
    None: "28 days|0-6 months|old|65.5|9-5|-3|2019|Median age",
}


@pytest.mark.parametrize("band", SPELLINGS)
def test_age_labels(band):
    labels = SPELLINGS[band].split("|")
    assert {label: parse_age(label) for label in labels} == dict.fromkeys(labels, band)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("0|01-Apr|05-Sep|Oct-14|15+", "0 1-4 5-9 10-14 15+"),
        ("0|2024-04-01|2024-05-09|2014-10-01|15+", "0 1-4 5-9 10-14 15+"),
        ("0|45383|5.9.2024|okt.14|15+", "0 1-4 5-9 10-14 15+"),
        ("0-5|5-10|10-15|15+", "0-4 5-9 10-14 15+"),
        ("0-1|1-5|5-10|10+", "0 1-4 5-9 10+"),
        ("-4 år|5-9 år|10+ år", "0-4 5-9 10+"),
        ("75-79|80-84|>84", "75-79 80-84 85+"),
        ("75-79|80-84|over 85", "75-79 80-84 85+"),
    ],
)
def test_age_labels_explain_each_other(labels, expected):
    assert " ".join(map(label_of, read_ages(labels.split("|"), ReadLog()))) == expected


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("2019|2019.0|2019*|2019JJ00|X2019|2019 (provisional)|2019+", (2019, "")),
        ("31.12.2019|2019-12-31|12/31/2019|31 December 2019", (2019, END)),
        ("2019Q1|2019K1|1 de enero de 2019|01/01/2019|2019M01", (2019, START)),
        ("Mid-2019|Jun-2019|1 de julio de 2019|2019-06-30", (2019, MIDDLE)),
        ("2016-2012|1990-2019|2018/19|19|Total", None),
    ],
)
def test_years_and_dates(labels, expected):
    periods = [parse_period(label) for label in labels.split("|")]
    assert [period and period[:2] for period in periods] == [expected] * len(periods)


@pytest.mark.parametrize(
    ("heading", "female", "male"),
    [("sex", "F", "M"), ("", "M", "H"), ("Geslacht", "V", "M"), ("Sexo", "M", "V"), ("", "2", "1")],
)
def test_the_letter_m_may_mean_either_sex(heading, female, male):
    assert read_sexes([female, male], heading, ReadLog()) == ["female", "male"]


def numbers(texts, separator=";", decimal=None):
    cells = np.arange(len(texts))[:, None]
    return read_numbers(
        texts, plain_values(texts), cells, cells[:, 0] + 2, separator, decimal, ReadLog("f")
    ).ravel()


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234", "12,5"], [1.234, 12.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["2 626,631", "1'234.567", "1 234 567"], [2626.631, 1234.567, 1234567]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1.234", "2.340", "87"], [1234, 2340, 87]),
        (["1\u00a0234,5", "1'234", "1.5E+3", "12 p", "7*", "-"], [1234.5, 1234, 1500, 12, 7, 0]),
    ],
)
def test_other_numbers_settle_the_marks(texts, expected):
    assert numbers(texts).tolist() == expected


def test_an_unsettled_mark_is_refused_until_the_key_is_given():
    with pytest.raises(InputError, match=r"f, row 2: '1,234' .* do not settle it"):
        numbers(["1,234", "5,678"])
    assert numbers(["1,234"], decimal=",") == 1.234
    assert numbers(["1,234"], decimal=".") == 1234


@given(st.lists(st.floats(0, 1e9), min_size=1))
def test_numbers_are_read_to_the_last_bit(values):
    assert numbers([*map(repr, values), "0.5"]).tolist() == [*values, 0.5]
