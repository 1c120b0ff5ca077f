"""What the pension tables say, in sentences for a policy reader."""

from lifegap._analyses.pension.report.words import name_groups
from lifegap._analyses.pension.selection import Selection, age_words
from lifegap._words import group_words, listing, people

_VISIBLE = 0.05  # years; less than this rounds to nothing


def over_time(chosen: Selection) -> str:
    """The paper's measure, from the last year of the data to the horizon."""
    years = chosen.first_year, chosen.last_year
    start, end = (chosen.ages_of(chosen.rows("pension", year=year)) for year in years)
    said = [
        f"The pension age is {start} in {years[0]} and {end} in {years[1]}."
        if start != end
        else f"The pension age is {start} in both {years[0]} and {years[1]}."
    ]
    for sex in chosen.sexes:
        changes = []
        for group in chosen.ends(sex):
            values = chosen.rows("pension", sex=sex, group=group)["years_with_pension"]
            where = chosen.in_group(group)
            changes.append(f"from {values.iloc[0]:.1f} to {values.iloc[-1]:.1f}{where}")
        said.append(f"For {people(sex)}, the years with pension go {listing(changes)}.")
    return " ".join(said)


def drivers(chosen: Selection) -> str:
    """The groups that added most and least to the observed rise in life expectancy."""
    said = []
    for sex in chosen.sexes:
        rows = chosen.rows("pension_drivers", sex=sex, period="observed")
        parts = rows[rows["part"] == "mortality"].set_index("group")["contribution"]
        first, change = rows.iloc[0], rows["contribution"].sum()
        said.append(
            f"From {first['start']} to {first['end']}, the life expectancy of {people(sex)} at "
            f"{first['age']} {'rose' if change >= 0 else 'fell'} by {abs(change):.1f} years. The "
            f"largest part came from {group_words(parts.idxmax())} ({parts.max():z.2f}), and the "
            f"smallest from {group_words(parts.idxmin())} ({parts.min():z.2f})."
        )
    return " ".join(said)


def if_groups_stall(chosen: Selection) -> str:
    """The what-if in its last year, for the stalled group that is left with least."""
    rows = chosen.rows("pension_scenarios")
    year = rows["year"].max()
    stalled = rows[rows["stalled"] & (rows["year"] == year)]
    worst = stalled.loc[[stalled["years_with_pension"].idxmin()]]
    left, change = worst["years_with_pension"].item(), worst["change"].item()
    difference = "as"
    if abs(change) >= _VISIBLE:
        difference = f"{abs(change):.1f} {'fewer' if change < 0 else 'more'} than"
    ages = chosen.rows("pension_ages", scenario="forecast", year=year)
    forecast = ages[ages["sex"].isin([worst["sex"].item(), "total"])].iloc[0]
    age, otherwise = age_words(worst["pension_age"].item()), age_words(forecast["pension_age"])
    if forecast["given"]:
        effect = f"The rule gives the pension age of {age} in {year} whatever happens"
    elif age == otherwise:
        effect = f"The link then still sets the pension age of {year} at {age}"
    else:
        effect = f"The link then sets the pension age of {year} at {age} instead of {otherwise}"
    return (
        f"Suppose that mortality stops falling for {name_groups(chosen, stalled)}. {effect}, which "
        f"leaves {name_groups(chosen, worst)} {left:.1f} years with pension, {difference} forecast."
    )


def equal_ages(chosen: Selection) -> str:
    """The pension ages that would even things out between the bottom and the top group."""
    sex = chosen.widest_first()[0]
    ends, ages = chosen.ends(sex), {}
    for principle in ("same_years", "same_share"):
        keys = {"sex": sex, "principle": principle, "year": chosen.last_year}
        by_group = chosen.rows("pension_equal_ages", **keys).set_index("group")["equal_age"]
        # The search stops at the life tables' first age.
        ages[principle] = [
            f"{age:.1f}" if age > chosen.from_age else f"{chosen.from_age} or earlier"
            for age in by_group[ends]
        ]
    (early, late), (sooner, later) = ages.values()
    return (
        f"For the same years with pension in {chosen.last_year}, {people(sex)}"
        f"{chosen.in_group(ends[0])} would retire at {early} and those"
        f"{chosen.in_group(ends[1])} at {late}. For the same share of adult life in "
        f"retirement, the ages would be {sooner} and {later}."
    )
