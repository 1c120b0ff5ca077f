"""The rows that the figure and the findings show."""

import pandas as pd


def best_matched(rows: pd.DataFrame) -> pd.DataFrame:
    """Of one series' healthy years, those of the life table nearest to the last survey."""
    rows = rows.dropna(subset="healthy")
    apart = (rows["year"] - rows["survey_year"].max()).abs().fillna(0)
    return rows[rows["year"] == rows.loc[apart == apart.min(), "year"].max()]
