"""Study files are plain data, however they were saved."""

import pytest

from lifegap._errors import InputError
from lifegap._settings.yaml_file import load_yaml

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return load_yaml(tmp_path / "study.yaml")

    return load


def test_labels_stay_text(load):
    found = load("a: [NO, 01, 1, 1e-3, true, 2020-01-01, 1:30, None]")
    assert found == {"a": ["NO", "01", 1, 0.001, True, "2020-01-01", "1:30", "None"]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_editors_habits(load, encoding):
    text = "name:\u00a0“Sjælland”\r\ndata:\r\n\t- path: a.csv\r\n"
    assert load(text, encoding) == {"name": "Sjælland", "data": [{"path": "a.csv"}]}


def test_aliases_and_merges_work(load):
    assert load("a: &x {b: 1}\nc: {<<: *x, d: 2}")["c"] == {"b": 1, "d": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name: a\nseed: 1\nname: b", "line 3: the key `name` is given twice"),
        ("name: a\nyears: [1, 2\nseed: 1", "line 3.*from line 2"),
        ('path: "C:\\Users\\me"', "line 1.*Write paths with /"),
        ("a: !!python/object:os.system x", "tags"),
        ("a: &a [*a]", "refers to itself"),
        ("a: " + "[" * 5000, "nesting is over the limit"),
        (BOMB, "over 100,000 values"),
        ("#" * 1_000_001, "over the limit of 1 MB"),
        ("", "lifegap init"),
    ],
    ids=range(9),
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
