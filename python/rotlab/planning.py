"""What a campaign would run."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, to_campaign
from rotlab._progress import Listener


@dataclasses.dataclass(frozen=True)
class Cell:
    """One combination of what an experiment names."""

    target: str
    fault: str
    site: str | None
    copies: str | None
    workload: str
    axes: dict[str, Any] = dataclasses.field(hash=False)


def cell_of(native: _core.Cell) -> Cell:
    return Cell(
        target=native.target,
        fault=native.fault,
        site=native.site or None,
        copies=native.copies or None,
        workload=native.workload,
        axes=native.axes,
    )


@dataclasses.dataclass(frozen=True)
class Plan:
    name: str
    cells: list[tuple[Cell, int]]
    """Each cell with its number of trials. One that tries `"all"` has 1 here, and a run counts the rest."""
    skipped: list[tuple[Cell, str]]
    """Each cell that cannot apply, with the reason."""
    warnings: list[str]


def plan(campaign: FilePath | Mapping[str, Any]) -> Plan:
    """Checks a campaign, given as to `run`, and runs nothing. Raises `InputError` if it is wrong."""
    native = to_campaign(campaign).plan(Listener(False))
    return Plan(
        name=native.name,
        cells=list(zip(map(cell_of, native.cells), native.trials_by_cell, strict=True)),
        skipped=[(cell_of(entry.cell), entry.reason) for entry in native.skipped],
        warnings=native.warnings,
    )
