"""Which cells differ between two runs."""

import dataclasses

from rotlab import _core
from rotlab._convert import FilePath, to_path
from rotlab.planning import Cell, cell_of
from rotlab.results import Results


@dataclasses.dataclass(frozen=True)
class Change:
    kind: str
    """One of regression, missing, mixed, improvement, different, noise and unmatched."""
    cell: Cell
    old: dict[str, int]
    """How many trials had each outcome."""
    new: dict[str, int]
    p: float | None
    """The chance of so large a shift by sampling alone. None if a run has no verdict for the cell."""
    new_harm: list[str] = dataclasses.field(default_factory=list)
    """The outcomes, flags and findings that the cell did not have in the old run."""


@dataclasses.dataclass(frozen=True, repr=False)
class Comparison:
    """It prints as `rotlab compare` does."""

    passed: bool
    """False where the command would exit with status 1."""
    changes: list[Change]
    text: str

    def __repr__(self) -> str:
        return self.text.rstrip("\n")


def compare(old: FilePath | Results, new: FilePath | Results) -> Comparison:
    """Lists the cells whose outcomes differ, worst first, and says whether sampling can explain it."""
    before, after = (to_path(run.path if isinstance(run, Results) else run) for run in (old, new))
    native = _core.compare(before, after)
    changes = [
        Change(
            kind=change.kind,
            cell=cell_of(change.cell),
            old=change.before.outcomes,
            new=change.after.outcomes,
            p=change.chance,
            new_harm=change.new_harm,
        )
        for change in native.changes
    ]
    return Comparison(passed=native.passed, changes=changes, text=native.text())
