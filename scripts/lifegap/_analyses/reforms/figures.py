"""The figures on reforms, for one population."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lifegap._analyses.pension.figures.over_time import RULE_COLOURS
from lifegap._analyses.reforms.comparison import Comparison
from lifegap._figures.style import INK, Plot, legend, panels
from lifegap._tables.build import Tables
from lifegap._words import people, shortened

_LONGEST_LABEL = 56
_DASHES = ("-", "--", ":", "-.")


def draw(tables: Tables, settings: Mapping[str, Any]) -> Iterator[Plot]:
    if tables["reform_effects"].empty:  # every model failed, as the notes say
        return
    chosen = Comparison(tables)
    if len(chosen.groups) > 1:
        yield cost_and_fairness(chosen)
    yield costs(chosen)


def cost_and_fairness(chosen: Comparison) -> Plot:
    """The names stand beside the panel, since options of the same cost lie close together."""
    figure, (ax,) = panels(1, height=max(3.0, 0.2 * len(chosen.labels)))
    cost = 100 * chosen.rows("reform_costs").set_index("reform")[["change", "lower95", "upper95"]]
    rows = chosen.rows("reform_fairness", measure="mean_deviation")
    rows = rows.assign(change=100 * (rows["value"] - rows["law"]))
    uneven = rows.pivot(index="reform", columns="sex", values="change")[chosen.sexes]
    names = [(0.0, 0.0, f"the law: {chosen.law}", INK)]
    for (name, (x, lower, upper)), colour in zip(cost.iterrows(), cycle(RULE_COLOURS)):
        y, *others = uneven.loc[str(name)]
        ax.hlines(y, lower, upper, color=colour, linewidth=1.2)
        ax.plot([x] * len(others), others, "o", color=colour, markerfacecolor="white")
        ax.plot(x, y, "o", color=colour, markersize=7)
        names.append((y, x, chosen.label(str(name)), colour))
    _the_law(ax)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.plot(0, 0, "D", color=INK, markersize=7, zorder=5)
    ax.update_datalim([(-0.5, 0), (0.5, 0)])
    ax.margins(0.12)
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(_signed("%"))
    ax.yaxis.set_major_formatter(_signed(""))
    ax.set_xlabel("← costs less than the law      Cost      costs more →")
    ax.set_ylabel("Mean deviation, change in points\n← more even      less even →")
    places = np.linspace(0.04, 0.96, len(names))
    for place, (y, x, label, colour) in zip(places, sorted(names), strict=True):
        if np.isfinite(y):
            line = {"arrowstyle": "-", "color": colour, "lw": 0.6, "ls": ":", "relpos": (0, 0.5)}
            text = shortened(label, _LONGEST_LABEL)
            ax.annotate(text, (x, y), (1.03, place), "data", "axes fraction", line, va="center")
    fills = zip(chosen.sexes, (INK, "white"), strict=False)
    marks = [
        Line2D([], [], color=INK, marker="o", ls="", mfc=fill, label=people(sex))
        for sex, fill in fills
    ]
    ax.legend(handles=marks, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    caption = (
        f"Each option against the law (the diamond), for {chosen.whose()}. Across: the cost of the "
        "birth year's pensions, with 95% bounds. Up: the change in the mean deviation, which is "
        f"how far the value of a group's pension lies from the mean of its sex. {chosen.basis()}"
    )
    title = f"Cost against fairness, for {chosen.whose()}"
    return Plot("reform_fairness", title, figure, caption, ["reform_costs", "reform_fairness"])


def costs(chosen: Comparison) -> Plot:
    figure, axes = panels(2, 2, height=2.6, sharey=True)
    styles: dict[str, dict[str, Any]] = {
        name: {"color": colour, "linestyle": _DASHES[place // len(RULE_COLOURS) % len(_DASHES)]}
        for (place, name), colour in zip(enumerate(chosen.labels), cycle(RULE_COLOURS))
    }
    sources = {
        "reform_costs": ("birth_year", "Cost of a birth year’s pensions", "Year of birth"),
        "reform_spending": ("year", "Spending in a calendar year", "Year"),
    }
    for ax, (table, (x, title, xlabel)) in zip(axes, sources.items(), strict=True):
        for name, rows in chosen.tables[table].groupby("reform", sort=False):
            style, marker = styles[str(name)], "o" if len(rows) == 1 else ""
            ax.plot(rows[x], 100 * rows["change"], linewidth=2.2, marker=marker, **style)
            if "lower95" in rows:
                ends = 100 * rows["lower95"], 100 * rows["upper95"]
                ax.fill_between(rows[x], *ends, color=style["color"], alpha=0.15, linewidth=0)
        _the_law(ax)
        ax.set(title=title, xlabel=xlabel)
        ax.yaxis.set_major_formatter(_signed("%"))
    axes[0].set_ylabel("Against the law")
    entries = {chosen.labels[name]: style | {"linewidth": 2.2} for name, style in styles.items()}
    legend(figure, {f"the law: {chosen.law}": {"color": INK, "linewidth": 0.8}} | entries)
    caption = (
        "Each option's cost by year of birth, with 95% bounds, and its spending by calendar year "
        "under the central forecast. An option that is balanced by birth year can still move "
        f"spending between calendar years. {chosen.basis()}"
    )
    tables = [*sources, "reform_effects"]
    return Plot("reform_costs", "What the options cost", figure, caption, tables)


def _the_law(ax: Axes) -> None:
    """Its line lies on top. The axis spans at least a point, so that no rounding error fills it."""
    ax.axhline(0, color=INK, linewidth=0.8, zorder=4)
    ax.update_datalim([(0, -0.5), (0, 0.5)], updatex=False)
    ax.autoscale_view()


def _signed(unit: str) -> FuncFormatter:
    return FuncFormatter(lambda x, _: f"{x:+g}{unit}".replace("-", "−") if round(x, 9) else "0")
