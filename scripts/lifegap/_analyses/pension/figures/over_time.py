"""Pension ages and years with pension, by calendar year and by year of birth."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lifegap._analyses.pension.selection import Selection
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, fan, group_legend, legend, panels
from lifegap._models.registry import model_label
from lifegap._words import people

RULE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255"]
_DASHED = (0, (2, 1.2))


def period_years(chosen: Selection) -> Plot:
    """The paper's Figure 9, with a row for each model."""
    columns = 1 + len(chosen.sexes)
    figure, axes = panels(len(chosen.models) * columns, columns, height=2.5)
    for row, model in enumerate(chosen.models):
        age_ax, *sex_axes = axes[row * columns : (row + 1) * columns]
        _pension_ages(age_ax, chosen.rows("pension_ages", model=model, scenario="forecast"))
        age_ax.set_title("Pension age")
        age_ax.set_ylabel(f"Model: {model_label(model)}", fontweight="bold")
        for ax, sex in zip(sex_axes, chosen.sexes, strict=True):
            rows = chosen.rows("pension", model=model, sex=sex)
            _groups(ax, rows, "year", "years_with_pension", chosen, sex)
            _target(ax, chosen)
            ax.set_title(f"{people(sex).capitalize()}: years with pension")
    _same_scale([ax for index, ax in enumerate(axes) if index % columns])
    _same_scale(axes[::columns])
    group_legend(figure, chosen.groups)
    caption = (
        f"The pension age {chosen.under_the_rule()}, dashed where a link sets it, and life "
        "expectancy at that age by each year's death rates. Each rise of the age shows as a drop. "
        "Shades are 80% and 95% bounds, for the shortest-lived and the longest-lived group."
        f"{_target_words(chosen)}"
    )
    title = "The pension age, and the years that follow it"
    return Plot("pension", title, figure, caption, ["pension", "pension_ages"])


def cohorts(chosen: Selection) -> Plot:
    titles = {
        "cohort_years": "years, once retired",
        "expected_years": f"years, seen from {chosen.from_age}",
    }
    has_gap = not chosen.rows("pension_gaps").empty
    columns = len(titles) + has_gap
    figure, axes = panels(len(chosen.sexes) * columns, columns, sharex=True)
    for row, sex in enumerate(chosen.sexes):
        own = axes[row * columns : (row + 1) * columns]
        for ax, (measure, title) in zip(own, titles.items(), strict=False):
            rows = chosen.rows("pension_cohorts", measure=measure, sex=sex)
            _groups(ax, rows, "birth_year", "value", chosen, sex)
            ax.set_title(f"{people(sex).capitalize()}: {title}")
        if has_gap:
            gaps = chosen.rows("pension_gaps", measure="expected_years", sex=sex)
            fan(own[-1], gaps, "year", "gap", INK)
            own[-1].axhline(0, color=INK, linewidth=0.6)
            own[-1].set_title(f"{people(sex).capitalize()}: gap, seen from {chosen.from_age}")
    _same_scale([ax for index, ax in enumerate(axes) if index % columns < len(titles)])
    if has_gap:
        _same_scale(axes[len(titles) :: columns])
    figure.supxlabel("Year of birth")
    group_legend(figure, chosen.groups)
    caption = (
        "The years of pension that each birth year can expect as mortality goes on changing: for "
        f"those who reach the pension age, and for all who are alive at {chosen.from_age}. Shades "
        f"are 80% and 95% bounds. {chosen.basis()}"
    )
    tables = ["pension_cohorts", *(["pension_gaps"] if has_gap else [])]
    return Plot("pension_cohorts", "Years of pension by year of birth", figure, caption, tables)


def rules(chosen: Selection) -> Plot:
    """The rules over the same years, for the group that has least. The first lies on top."""
    figure, (age_ax, *sex_axes) = panels(1 + len(chosen.sexes), 4, height=2.6)
    others = zip(chosen.rules[1:], RULE_COLOURS, strict=False)
    styles: dict[str, dict[str, Any]] = {
        chosen.rule: {"color": INK, "linewidth": 1.1, "zorder": 3},
        **{rule: {"color": colour, "linewidth": 2.6} for rule, colour in others},
    }
    ages = chosen.rows("pension_ages", rule=None, scenario="forecast")
    ages = ages[ages["year"] <= ages.groupby("rule")["year"].max().min()]
    for rule, style in styles.items():
        for _, own in ages[ages["rule"] == rule].groupby("sex"):
            age_ax.step(own["year"], own["pension_age"], where="post", **style)
        for ax, sex in zip(sex_axes, chosen.sexes, strict=True):
            keys = {"rule": rule, "sex": sex, "group": chosen.ends(sex)[0]}
            rows = chosen.rows("pension_cohorts", measure="expected_years", **keys)
            ax.plot(rows["birth_year"], rows["value"], marker="o" * (len(rows) == 1), **style)
            ax.set(title=chosen.title_of(keys["group"], sex), xlabel="Year of birth")
    age_ax.set(title="Pension age", xlabel="Year")
    sex_axes[0].set_ylabel(f"Years of pension, seen from {chosen.from_age}")
    _same_scale(sex_axes)
    legend(figure, {chosen.labels[rule]: style for rule, style in styles.items()}, "Rule")
    shown = "each rule" if len(styles) == len(chosen.rules) else f"the first {len(styles)} rules"
    caption = (
        f"The pension age under {shown}, and the years of pension that it leaves each birth year "
        f"of the shortest-lived group. The thin black line is {chosen.label}. Model: "
        f"{model_label(chosen.model)}."
    )
    tables = ["pension_ages", "pension_cohorts"]
    return Plot("pension_what_if", "Under other rules", figure, caption, tables)


def stalled(chosen: Selection) -> Plot:
    """The first rule if some groups stall, for the group that has least."""
    figure, (age_ax, *sex_axes) = panels(1 + len(chosen.sexes), 4, height=2.6)
    styles: dict[str, dict[str, Any]] = {
        "forecast": {"color": INK},
        "stalled": {"color": RULE_COLOURS[1], "linestyle": _DASHED},
    }
    for scenario, style in styles.items():
        for _, ages in chosen.rows("pension_ages", scenario=scenario).groupby("sex"):
            age_ax.step(ages["year"], ages["pension_age"], where="post", **style)
    for ax, sex in zip(sex_axes, chosen.sexes, strict=True):
        rows = chosen.rows("pension_scenarios", sex=sex, group=chosen.ends(sex)[0])
        ax.plot(rows["year"], rows["years_with_pension"] - rows["change"], **styles["forecast"])
        ax.plot(rows["year"], rows["years_with_pension"], **styles["stalled"])
        ax.set_title(chosen.title_of(chosen.ends(sex)[0], sex))
        _target(ax, chosen)
    age_ax.set_title("Pension age")
    sex_axes[0].set_ylabel("Years with pension")
    _same_scale(sex_axes)
    legend(figure, {"as forecast": styles["forecast"], "if groups stall": styles["stalled"]})
    caption = (
        "The pension age, and what it leaves the shortest-lived group by each year's death rates. "
        f"Dashed lines show some groups ceasing to improve.{_target_words(chosen)} {chosen.basis()}"
    )
    name = "pension_stalled" if len(chosen.rules) > 1 else "pension_what_if"
    return Plot(name, "What if", figure, caption, ["pension_ages", "pension_scenarios"])


def _pension_ages(ax: Axes, ages: pd.DataFrame) -> None:
    for sex, own in ages.groupby("sex"):
        for level, alpha in ((95, 0.12), (80, 0.18)):
            lower, upper = own[f"lower{level}"], own[f"upper{level}"]
            ax.fill_between(own["year"], lower, upper, step="post", color=INK, alpha=alpha, lw=0)
        given = int(own["given"].sum())
        for part, dashes in ((own[:given], "-"), (own[max(given - 1, 0) :], _DASHED)):
            ax.step(part["year"], part["pension_age"], where="post", color=INK, linestyle=dashes)
        if sex != "total":
            start = own["year"].iloc[0], own["pension_age"].iloc[0]
            ax.annotate(people(str(sex)), start, (2, -10), textcoords="offset points", fontsize=8)
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, ages["lower95"].min() - 0.5), max(high, ages["upper95"].max() + 0.5))


def _groups(ax: Axes, rows: pd.DataFrame, x: str, y: str, chosen: Selection, sex: str) -> None:
    """A line for each group, with bounds for the two at the ends."""
    colours, ends = group_colours(chosen.groups), chosen.ends(sex)
    for group, own in rows.groupby("group", sort=False):
        if group in ends:
            fan(ax, own, x, y, colours[group])
        else:
            ax.plot(own[x], own[y], color=colours[group], linewidth=1)


def _target(ax: Axes, chosen: Selection) -> None:
    if target := chosen.keys.held_against:
        ax.axhline(target, color="#b2182b", linewidth=0.9, linestyle=":")
        ax.annotate(
            f"{target:g} years",
            (0.02, target),
            (0, -2),
            ("axes fraction", "data"),
            "offset points",
            va="top",
            color="#b2182b",
            fontsize=8,
        )
        ax.update_datalim([(chosen.first_year, target - 0.5)])
        ax.autoscale_view()


def _target_words(chosen: Selection) -> str:
    """A sentence on whose number the dotted line is."""
    if chosen.keys.target:
        return " The dotted line is the study's target."
    if chosen.keys.aim:
        return f" The dotted line is the target of {chosen.label}, which counts years another way."
    if chosen.keys.held_against:
        return f" The dotted line is a yardstick: {chosen.label} names no target."
    return ""


def _same_scale(axes: list[Axes]) -> None:
    lows, highs = zip(*(ax.get_ylim() for ax in axes), strict=True)
    for ax in axes:
        ax.set_ylim(min(lows), max(highs))
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
