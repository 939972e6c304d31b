"""Outcome counts in rows and columns."""

from typing import Any

from rotlab import _core
from rotlab._convert import data_frame

Label = str | tuple[str, ...]


class Matrix:
    """`matrix[row, column]` maps each outcome of that entry to its count. It prints as a table."""

    rows: list[Label]
    """A tuple for each row, where the rows have several dimensions."""
    columns: list[str]

    def __init__(self, native: _core.Matrix) -> None:
        self._text = native.text().rstrip("\n")
        self._html = native.html()
        self.rows = [row.labels[0] if len(row.labels) == 1 else tuple(row.labels) for row in native.rows]
        self.columns = native.columns
        self._counts: dict[tuple[Label, str], dict[str, int]] = {
            (label, column): entry.tally.outcomes
            for label, row in zip(self.rows, native.rows, strict=True)
            for column, entry in zip(self.columns, row.entries, strict=True)
        }

    def __getitem__(self, place: tuple[Label, str]) -> dict[str, int]:
        return dict(self._counts[place])

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with the columns row, column, outcome and trials."""
        records = [
            {"row": row, "column": column, "outcome": outcome, "trials": trials}
            for (row, column), counts in self._counts.items()
            for outcome, trials in counts.items()
        ]
        return data_frame(records, ["row", "column", "outcome", "trials"])

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._html
