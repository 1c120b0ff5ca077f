"""What the analysis of reforms records about its options."""

from collections.abc import Iterator, Mapping

import numpy as np

from lifegap._analyses.reforms.pricing import Pricing, Reform
from lifegap._notes import Note, alert
from lifegap._words import listing, year_spans

_MOST_NAMED = 20


def notes_on_reform(reform: Reform, pricing: Pricing) -> Iterator[Note]:
    """Whom a standard option favours, and where an option is not what was asked for."""
    option, design, births = reform.option, pricing.design, pricing.births
    name = f"`{option.name}`"
    is_reported = np.isin(births, births[pricing.reported])
    if option.standard == "early_access":
        groups = listing(option.groups, _MOST_NAMED)
        yield Note(f"Under {name}, the groups that may retire early are: {groups}.")
    if option.from_birth_year and option.from_birth_year > (last := births[is_reported][-1]):
        yield alert(
            "reform_too_late",
            "An option begins after the last birth year that is reported, so it seems to change "
            "nothing.",
            "Extend `pension.birth_years`.",
            f"{name} begins with those born in {option.from_birth_year}, after {last}.",
        )
    if option.balance and (missed := np.isnan(reform.balance)).any():
        reason = "no benefit is paid"
        if option.balance == "age":
            reason = f"no balancing age lies within {design.from_age} to {pricing.open_age}"
        if (missed & is_reported).any():
            yield alert(
                "reform_unbalanced",
                "An option cannot be balanced within the data's ages. It is shown unbalanced, at "
                "another cost than the law's.",
                "Make the option smaller, or balance it the other way: by `benefit`, or by `age`.",
                f"Under {name}, {reason} for those born in "
                f"{year_spans(births[missed & is_reported])}.",
            )
        else:
            yield Note(
                f"The spending under {name} takes those born in {year_spans(births[missed])} as "
                f"unbalanced: {reason}."
            )
    lowest = pricing.age_range(reform.rule, reform.terms)[0]
    at_the_limit = is_reported & (lowest < design.from_age + (option.standard == "graded") * 1e-6)
    if at_the_limit.any():
        yield alert(
            "reform_age_limit",
            "An option calls for a pension age below the life tables' first, and gets that one.",
            "Lower the first of `forecast.ages` if it is above 50, or set ages under `groups`.",
            f"Under {name}, that is {design.from_age} for some of those born in "
            f"{year_spans(births[at_the_limit])}.",
        )


def notes_on_spending(columns: Mapping[str, np.ndarray]) -> Iterator[Note]:
    if len(guessed := columns["year"][~columns["counted"]]):
        yield Note(
            f"From {guessed[0]}, some pensioners are younger than anybody in the data. Each such "
            "birth year is taken to be as large as the data's youngest."
        )
