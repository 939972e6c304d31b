"""One finished trial."""

import dataclasses
import functools
import os
from typing import Any, TypeVar

from rotlab import _core
from rotlab.explanation import Explanation, explain

_Row = TypeVar("_Row")


def _with_every_column(row_class: type[_Row]) -> type[_Row]:
    """Adds a field for each column that the class does not declare. Declaring one only gives it a type."""
    for name in _core.trial_columns:
        if name not in row_class.__annotations__:
            row_class.__annotations__[name] = Any
            setattr(row_class, name, None)
    return row_class


@dataclasses.dataclass(frozen=True, repr=False)
@_with_every_column
class Trial:
    """A row of the view `trials`. A flag is 1, 0, or None where it was not measured."""

    id: int
    campaign: str
    target: str
    fault: str
    site: str | None
    copies: str | None
    workload: str
    repeat: int
    seed: int
    outcome: str
    reached: int | None
    detected: int | None
    repaired: int | None
    read_bad: int | None
    persisted: int | None
    crashed: int | None
    mountable: int | None
    checker: str | None
    errno: str | None
    signature: str | None
    seconds: float
    injection: dict[str, Any] = dataclasses.field(hash=False)
    axes: dict[str, Any] = dataclasses.field(hash=False)
    in_memory: int | None
    reason: str
    read_only: int | None
    shut_down: int | None
    files_lost: int | None
    database: dataclasses.InitVar[bytes]
    warned: int | None = None
    check_failed: int | None = None
    state: str | None = None
    recording: str | None = None
    backend: str | None = None
    rule: str | None = None
    by_chance: int | None = None
    rung: str | None = None
    left_with: str | None = None
    aftermath: dict[str, Any] | None = dataclasses.field(default=None, hash=False)
    service: str | None = None
    spread: int | None = None
    consumed: int | None = None
    consumer: str | None = None
    pruned: int | None = None
    usable: int | None = None
    kernel: str | None = None
    rechecked: str | None = None
    layout_score: float | None = None
    failed_attempts: str | None = None

    def __post_init__(self, database: bytes) -> None:
        self.__dict__["_database"] = database

    @functools.cached_property
    def _details(self) -> dict[str, Any]:
        result = _core.result(self.__dict__["_database"], self.id)
        return {"steps": result.steps, "console": result.console}

    @property
    def steps(self) -> list[dict[str, Any]]:
        """Each step's phase, name, status, error, output, seconds, mismatches, actor and scenario step."""
        return list(self._details["steps"])

    @property
    def console(self) -> str:
        """The kernel's messages."""
        return str(self._details["console"])

    def explain(self) -> Explanation:
        """Why it has ended as it did. See `rotlab.explain`."""
        return explain(os.fsdecode(self.__dict__["_database"]), self.id, progress=False)

    def __repr__(self) -> str:
        cell = " ".join(filter(None, [self.target, self.fault, self.site, self.copies, self.workload]))
        return f"<Trial {self.id} {cell!r}: {self.outcome}>"
