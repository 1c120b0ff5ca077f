"""The tables of what was observed."""

from lifegap._tables.declare import AGE, ARITHMETIC, BOTTOM, GROUP, TOP, YEAR, Column, Table

TABLES = (
    Table(
        "life_expectancy",
        "Observed period life expectancy, in excluded years too.",
        key=(GROUP, YEAR, AGE),
        values=(Column("e", "the years left to live", ARITHMETIC),),
    ),
    Table(
        "life_expectancy_gap",
        "The observed gap between the groups that live longest and shortest.",
        key=(TOP, BOTTOM, YEAR, AGE),
        values=(Column("gap", "life expectancy of `top` less that of `bottom`, in years"),),
    ),
    Table(
        "shocks",
        "National life expectancy against its trend.",
        key=(YEAR,),
        values=(
            Column("e", "life expectancy at the first age"),
            Column("deviation", "its distance from what the years before suggest"),
            Column("shock", "whether that is more than an ordinary year's"),
            Column("excluded", "whether the year is in `exclude_years`"),
        ),
    ),
)
