"""Launching campaigns."""

import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

from rotlab import _core
from rotlab._cluster import run_on_cluster
from rotlab._convert import FilePath, to_json, to_path
from rotlab.errors import InputError
from rotlab.results import Results

_SECONDS_BETWEEN_LINES = 10


class _Printer:
    """Progress on standard error."""

    def __init__(self) -> None:
        self._shown = time.monotonic()

    def note(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def trials(self, finished: int, planned: int) -> None:
        if finished == planned or time.monotonic() - self._shown > _SECONDS_BETWEEN_LINES:
            self._shown = time.monotonic()
            self.note(f"{finished} of {planned} trials")


def _ignore(*_: object) -> None:
    pass


def run(
    campaign: FilePath | Mapping[str, Any],
    db: FilePath | None = None,
    jobs: int | None = None,
    *,
    backend: str = "qemu",
    connect: str | None = None,
    shard: str = "1/1",
    fresh_boot: bool = False,
    client: Any = None,
    progress: bool | Callable[[int, int], object] = True,
) -> Results:
    """Runs the trials that the database lacks, and opens it.

    Other threads run meanwhile. Ctrl-C stops the guests and raises `KeyboardInterrupt`; finished trials
    are kept. A failed `expect` raises nothing: see `Results.unexpected`.

    Args:
        campaign: A shipped campaign's name, a file, or a dict of the file's shape.
        db: The results database. The default is the campaign's name with ".db".
        jobs: Guests at a time. The default is what the cores and the free memory allow.
        backend: How guests are started: "qemu" or "libvirt".
        connect: libvirt's URI.
        shard: "K/N" runs only the Kth of N parts.
        fresh_boot: Boot for each trial, in place of the rewind.
        client: A `distributed.Client`. Each thread of its workers then runs `jobs` guests, by default one.
        progress: True prints to standard error. A function gets the finished and the planned trials.

    Raises:
        InputError: The campaign is wrong, or does not fit the database. No guest has started.
        HarnessError: The host cannot run guests.
    """
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1")
    if isinstance(campaign, Mapping):
        native = _core.Campaign.from_json(to_json(campaign))
    else:
        native = _core.Campaign.load(to_path(campaign))
    printer = _Printer()
    on_note = printer.note if progress is True else _ignore
    on_trials = progress if callable(progress) else printer.trials if progress else _ignore
    settings = {
        "jobs": jobs or 0,
        "backend": str(backend),
        "connect": str(connect or ""),
        "shard": str(shard),
        "fresh_boot": bool(fresh_boot),
    }
    if client is not None:
        return Results(run_on_cluster(client, native, to_path(db or ""), settings, on_trials))
    return Results(native.run(to_path(db or ""), to_json(settings), on_note, on_trials))


def merge(db: FilePath, *shards: FilePath) -> Results:
    """Adds the shards' verdicts to the database, and opens it.

    Raises:
        InputError: A shard is of another campaign. Those before it are merged.
    """
    for shard in shards:
        _core.merge(to_path(db), to_path(shard))
    return Results(db)
