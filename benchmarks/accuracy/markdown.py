"""A table of text as Markdown."""

import pandas as pd


def markdown(cells: pd.DataFrame) -> str:
    """The index becomes the first column."""
    rows = [["", *cells], ["---"] * (cells.shape[1] + 1), *cells.itertuples()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
