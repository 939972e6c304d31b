"""What a search for crash bugs has found."""

import dataclasses
from typing import Any


@dataclasses.dataclass(frozen=True, repr=False)
class Finding:
    """The failures that have one cause, with the shortest program that shows it.

    The fields up to `signature` are a row of the view `findings`, and so are the last two: the program has
    failed so in `shows` of `tries` runs. Those are None in a database of format 2.
    """

    id: int
    campaign: str
    target: str
    rule: str | None
    outcome: str
    program: str
    operations: int
    trials: int
    signature: str
    setup: str
    run: str
    promise: str
    cut: str
    reason: str
    mismatches: list[dict[str, Any]] = dataclasses.field(hash=False)
    shows: int | None = None
    tries: int | None = None

    def __repr__(self) -> str:
        return f"<Finding {self.id} on {self.target!r}: {self.signature!r}>"
