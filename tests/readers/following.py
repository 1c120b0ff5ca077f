"""Follow the keys that a refusal prints, as a user would, in whichever test it is met."""

import re
from dataclasses import replace

import yaml

from lifegap._errors import InputError
from lifegap._settings.data_file import OfficialTable

STUDY_KEYS = ("years", "sexes", "groups")
SETTING = re.compile(r"`(\w+: [^`]+)`([^`]*)")


def offers(message):
    """Each way in a message, as its keys, each with the words that follow it."""
    found = re.search(r"Set (`.*)\. (?:That|Each) was tried", message)
    ways = re.split(r";? or (?=`\w+: )", found[1]) if found else []
    return [[(yaml.safe_load(line), words) for line, words in SETTING.findall(way)] for way in ways]


def keys_offered(error):
    """The keys of each way, for a refusal of a single file."""
    return [{k: v for keys, _ in way for k, v in keys.items()} for way in offers(str(error))]


def _with_keys(source, keys, words):
    if words.startswith(" for ") and source.path.name not in words:
        return source
    given = OfficialTable(path="file", **keys)
    checked = given.source(values_are=given.values_are)
    return replace(source, **{key: getattr(checked, key) for key in keys})


def checking(advised):
    """`advised`, with a check that no key leads back to the same refusal, or goes untried."""

    def checked(error, reader, requests, selection):
        untried = [line for line, words in SETTING.findall(str(error)) if "names one" not in words]
        assert not untried, f"these keys belong in the refusal's hints: {untried}"
        refusal = advised(error, reader, requests, selection)
        ways = offers(str(refusal))
        assert len(ways) == len(getattr(refusal, "ways", ()))
        for way in ways:
            changed, chosen = requests, selection
            for keys, words in way:
                if set(keys) <= set(STUDY_KEYS):
                    chosen = replace(chosen, **keys)
                else:
                    changed = [
                        replace(r, sources=[_with_keys(s, keys, words) for s in r.sources])
                        for r in changed
                    ]
            try:
                reader(changed, chosen)
            except InputError as again:
                assert "the data are then read" not in str(refusal), f"{way} gives: {again}"
                assert set(map(str, error.problems)) - set(map(str, again.problems)), way
        return refusal

    return checked
