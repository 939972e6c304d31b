"""The probability of failure under random flips."""

import dataclasses
import html
from typing import Any

from rotlab._convert import data_frame


@dataclasses.dataclass(frozen=True)
class Probability:
    """The chance of one event in one cell: `pk` under all the cell's flips, and `p1` under one.

    The events are R (read bad data), W (wrote bad data), C (crash or hang) and S (none of these,
    and the file system still mounts).

    With an `owner`, `flips` counts all flips in that owner's pages, `trials` are those that had one, and
    `p1` is the fitted chance for one flip there, which has no interval. It is None where the trials
    cannot tell it.
    """

    campaign: str
    target: str
    workload: str
    axes: dict[str, Any] = dataclasses.field(hash=False)
    owner: str | None
    flips: int
    event: str
    count: int
    trials: int
    pk: float
    pk_low: float | None
    pk_high: float | None
    p1: float | None
    p1_low: float | None
    p1_high: float | None


def _percent(value: float | None, low: float | None, high: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.1%}" + ("" if low is None or high is None else f" [{low:.1%}, {high:.1%}]")


class Probabilities(list[Probability]):
    """A list that prints as a table."""

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with a column for each field."""
        columns = [field.name for field in dataclasses.fields(Probability)]
        return data_frame([dataclasses.asdict(entry) for entry in self], columns)

    def __repr__(self) -> str:
        rows = [["target", "workload", "owner", "flips", "event", "trials", "Pk", "P1"]]
        for entry in self:
            texts = (entry.target, entry.workload, entry.owner or "all")
            names = [*(repr(text)[1:-1] for text in texts), str(entry.flips), entry.event]
            all_flips = _percent(entry.pk, entry.pk_low, entry.pk_high)
            one_flip = _percent(entry.p1, entry.p1_low, entry.p1_high)
            rows.append([*names, f"{entry.count}/{entry.trials}", all_flips, one_flip])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
