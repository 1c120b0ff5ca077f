"""Names for populations and sexes that are safe in paths and wildcards."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable


def population_keys(populations: Iterable[str]) -> dict[str, str]:
    """`denmark` for Denmark. Names that would share a key get a checksum as well."""
    slugs = {name: _slug(name) for name in populations}
    uses = Counter(slugs.values())
    return {
        name: slug if uses[slug] == 1 else f"{slug}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        for name, slug in slugs.items()
    }


def series_key(population_key: str, sex: str) -> str:
    return f"{population_key}-{sex}"


def _slug(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", plain))[:60] or "population"
