"""One finished trial."""

import dataclasses
import functools
import json
from typing import Any

from rotlab import _core


@dataclasses.dataclass(frozen=True, repr=False)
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

    def __post_init__(self, database: bytes) -> None:
        self.__dict__["_database"] = database

    @functools.cached_property
    def _details(self) -> dict[str, Any]:
        return dict(json.loads(_core.details(self.__dict__["_database"], self.id)))

    @property
    def steps(self) -> list[dict[str, Any]]:
        """Each step's phase, name, status, error, output, seconds and mismatches."""
        return list(self._details["steps"])

    @property
    def console(self) -> str:
        """The kernel's messages."""
        return str(self._details["console"])

    def __repr__(self) -> str:
        cell = " ".join(filter(None, [self.target, self.fault, self.site, self.copies, self.workload]))
        return f"<Trial {self.id} {cell!r}: {self.outcome}>"
