from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, type_check_only

version: str
trial_columns: list[str]

@type_check_only
class _Listener(Protocol):
    def note(self, text: str, /) -> None: ...
    def trials(self, finished: int, planned: int, /) -> None: ...

class RunOptions:
    def __init__(
        self,
        *,
        database: bytes,
        jobs: int,
        backend: str,
        connect: str,
        accel: str,
        shard: str,
        fresh_boot: bool,
        overwrite: bool,
        only: set[int] | None,
    ) -> None: ...

class Cell:
    target: str
    fault: str
    site: str
    copies: str
    workload: str
    axes: dict[str, Any]

class SkippedCell:
    cell: Cell
    reason: str

class Plan:
    name: str
    cells: list[Cell]
    trials_by_cell: list[int]
    skipped: list[SkippedCell]
    warnings: list[str]

class Campaign:
    name: bytes
    default_database: bytes
    @staticmethod
    def load(file_or_name: bytes, lends: bool, /) -> Campaign: ...
    @staticmethod
    def from_data(campaign: Mapping[str, Any], lends: bool, /) -> Campaign: ...
    @staticmethod
    def stored_in(database: bytes, /) -> list[Campaign]: ...
    def plan(self, listener: _Listener, /) -> Plan: ...
    def run(self, options: RunOptions, listener: _Listener, /) -> None: ...

class Collector:
    planned: int
    pending: list[int]
    def __init__(self, campaign: Campaign, options: RunOptions, listener: _Listener, /) -> None: ...
    def merge(self, part: bytes, /) -> None: ...
    def close(self) -> None: ...

class Tally:
    outcomes: dict[str, int]
    pending: int

class Totals:
    tally: Tally
    unexpected: int

class MatrixEntry:
    tally: Tally

class MatrixRow:
    labels: list[str]
    entries: list[MatrixEntry]

class Matrix:
    columns: list[str]
    rows: list[MatrixRow]
    def text(self) -> str: ...
    def html(self) -> str: ...

class Report:
    highlights: list[str]
    finding_pages: list[str]
    matrices: list[Matrix]

class TrialResult:
    steps: list[dict[str, Any]]
    console: str

class Finding:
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
    mismatches: list[dict[str, Any]]
    shows: int | None
    tries: int | None

class Selection:
    columns: list[str]
    rows: list[list[int | float | str | None]]

class Probability:
    campaign: str
    target: str
    workload: str
    axes: dict[str, Any]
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

class CellChange:
    new_harm: list[str]
    kind: str
    cell: Cell
    before: Tally
    after: Tally
    chance: float | None

class Comparison:
    changes: list[CellChange]
    passed: bool
    def text(self) -> str: ...

class Assumptions:
    def __init__(
        self, *, disk_size: str, rebuild: str, scrub: str, scrub_order: str, rates: list[str]
    ) -> None: ...

class Risk:
    def render(self, format: str, /) -> str: ...
    def write(self, format: str, file: bytes, /) -> None: ...

def risk(databases: list[bytes], targets: list[str], assumptions: Assumptions, /) -> Risk: ...
def explore(
    targets: list[str],
    lender: Campaign | None,
    seed: int,
    promise: str | None,
    duration: float | str | None,
    programs: int | None,
    next_program: Callable[[], tuple[tuple[str, str] | None] | tuple[()]] | None,
    options: RunOptions,
    listener: _Listener,
    /,
) -> tuple[bytes, bytes]: ...
def retest(
    database: bytes,
    finding: int,
    kernels: list[bytes],
    modules: bytes,
    zfs: bytes,
    options: RunOptions,
    listener: _Listener,
    /,
) -> tuple[list[list[str]], str]: ...
def kernels(suite: str | None, listener: _Listener, /) -> list[list[str]]: ...
def resume_searches(options: RunOptions, listener: _Listener, /) -> None: ...
def reproduce(database: bytes, finding: int, folder: bytes, /) -> list[str]: ...
def merge(database: bytes, shards: Sequence[bytes], /) -> None: ...
def check(database: bytes, /) -> None: ...
def trials(database: bytes, filters: dict[str, object], /) -> list[dict[str, Any]]: ...
def result(database: bytes, trial: int, /) -> TrialResult: ...
def findings(database: bytes, /) -> list[Finding]: ...
def matrix(database: bytes, rows: list[str], columns: list[str], filters: dict[str, object], /) -> Matrix: ...
def conclusion(database: bytes, campaign: bytes | None, /) -> tuple[int, list[str]]: ...
def totals(database: bytes, /) -> Totals: ...
def report(database: bytes, /) -> Report: ...
def select(database: bytes, sql: str, parameters: list[object] | dict[str, object], /) -> Selection: ...
def probabilities(database: bytes, confidence: float, /) -> list[Probability]: ...
def compare(before: bytes, after: bytes, /) -> Comparison: ...
def render_report(database: bytes, format: str, /) -> str: ...
def write_report(database: bytes, format: str, file: bytes, /) -> None: ...
def replay(
    database: bytes, trial: int, export: bytes, accel: str, listener: _Listener, /
) -> dict[str, Any]: ...
def explain(
    database: bytes, trial: int, accel: str, listener: _Listener, /
) -> tuple[dict[str, Any], str]: ...
