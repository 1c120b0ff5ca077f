"""Observed life expectancy by group."""

from collections.abc import Iterator

from lifegap._analyses.tables import Tables
from lifegap._figures.palette import group_colours
from lifegap._figures.style import INK, Plot, group_legend, panels


def draw(tables: Tables) -> Iterator[Plot]:
    observed, gap = tables["life_expectancy"], tables["life_expectancy_gap"]
    # A nation by itself has its life expectancy in the figures of its analyses.
    if gap.empty:
        return
    colours, by_age = group_colours(observed["group"]), list(observed.groupby("age"))
    figure, axes = panels(len(by_age) + 1, height=2.8)
    for ax, (age, rows) in zip(axes, by_age, strict=False):
        for group, line in rows.groupby("group", sort=False):
            ax.plot(line["year"], line["e"], color=colours[group])
        ax.set_title(f"At age {age}")
    for (age, rows), dashes in zip(gap.groupby("age"), ["-", "--"], strict=False):
        axes[-1].plot(rows["year"], rows["gap"], dashes, color=INK, label=f"at {age}")
    axes[-1].legend()
    axes[-1].set_ylim(bottom=min(gap["gap"].min(), 0))
    axes[-1].set_title(f"Gap: {gap['top'].iloc[0]} less {gap['bottom'].iloc[0]}")
    axes[0].set_ylabel("Years")
    group_legend(figure, colours)
    caption = (
        "Period life expectancy of each group, and the gap between the groups that live longest "
        "and shortest on average."
    )
    shown = ["life_expectancy", "life_expectancy_gap"]
    yield Plot("life_expectancy", "Observed life expectancy", figure, caption, shown)
