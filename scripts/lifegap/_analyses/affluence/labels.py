"""Names that the tables, the figures and the report share."""

UNKNOWN_EDUCATION = "(unknown)"


def index_label(name: str, k: float) -> str:
    return f"wealth + {k:g} × income" if name == "affluence" else f"{name} alone"
