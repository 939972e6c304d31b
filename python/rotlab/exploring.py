"""Searching for crash bugs."""

import numbers
import os
import pathlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rotlab import _core
from rotlab._background import in_background
from rotlab._convert import FilePath, to_campaign, to_list, to_path, to_text, to_whole_number, wrong_type
from rotlab._progress import Listener, Progress
from rotlab._settings import checked_settings
from rotlab.errors import InputError
from rotlab.finding import Finding
from rotlab.results import Results, concluded

Lines = str | Iterable[str]
Program = Lines | Mapping[str, Lines]


def _text_of(lines: object, name: str) -> str:
    items = [lines] if isinstance(lines, str) else to_list(lines, name, "text, or a list of lines")
    return "\n".join(to_text(line, f"a line of {name}") for line in items)


def _reader_of(programs: object) -> Callable[[], tuple[str, str] | None]:
    if isinstance(programs, str | bytes | Mapping) or not isinstance(programs, Iterable):
        raise wrong_type("programs", "a whole number, or a list or generator of programs", programs)
    numbered = enumerate(programs)

    def read_next() -> tuple[str, str] | None:
        for number, program in numbered:
            parts = program if isinstance(program, Mapping) else {"run": program}
            if unknown := [key for key in parts if key not in ("setup", "run")]:
                raise InputError(f"program {number} has the key {unknown[0]!r}: it takes setup and run")
            name = f"program {number}"
            return _text_of(parts.get("setup", ""), name), _text_of(parts.get("run", ""), name)
        return None

    return read_next


def explore(
    targets: str | Iterable[str] = (),
    db: FilePath | None = None,
    jobs: int | None = None,
    *,
    duration: float | str | None = None,
    programs: int | Iterable[Program] | None = None,
    seed: int = 1,
    promise: str | None = None,
    campaign: FilePath | Mapping[str, Any] | None = None,
    backend: str = "qemu",
    connect: str | None = None,
    accel: str | None = None,
    shard: str = "1/1",
    fresh_boot: bool = False,
    overwrite: bool = False,
    progress: Progress = True,
) -> Results:
    """Searches for crash bugs, and opens the database. See `Results.findings`.

    The arguments that are not listed are as for `run`, and so is Ctrl-C.

    Args:
        targets: One name or several. The default is each target that the campaign defines.
        duration: Seconds, or text such as "20m", for all targets together. With no other bound it is "10m".
        programs: How many of rotlab's programs to try on each target, or your own in their place. Each of
            yours is a run, or a dict of "setup" and "run", as text or as lists of lines. A generator is
            read as the search goes on, from another thread.
        seed: Chooses rotlab's longer programs.
        promise: What a cut must leave: "linux", "linux-relaxed" or "posix". The default is each target's own.
        campaign: It lends its `guest` and `target` tables.

    Raises:
        InputError: An argument or a program is wrong. The programs that were finished are kept.
        NothingToTest: No program was judged on some target.
        HarnessError: The host cannot run guests.
    """
    settings = checked_settings(jobs, backend, connect, accel, shard, fresh_boot, overwrite)
    names = (
        [targets] if isinstance(targets, str) else to_list(targets, "targets", "a name or a list of names")
    )
    is_count = isinstance(programs, numbers.Integral)
    database, name = _core.explore(
        [to_text(name, "a target") for name in names],
        None if campaign is None else to_campaign(campaign, lends=True),
        to_whole_number(seed, "seed"),
        None if promise is None else to_text(promise, "promise"),
        duration,
        max(to_whole_number(programs, "programs"), 0) if is_count else None,
        None if is_count or programs is None else in_background(_reader_of(programs)),
        settings.options(to_path(db) if db else b""),
        Listener(progress),
    )
    return concluded(database, name)


def reproduce(db: FilePath, finding: Finding | int, folder: FilePath) -> list[pathlib.Path]:
    """Writes a finding's reproducer into the folder, and returns its files.

    Raises:
        InputError: The database has no such finding, or one of the files is there already.
    """
    number = finding.id if isinstance(finding, Finding) else to_whole_number(finding, "finding")
    place = to_path(folder)
    return [pathlib.Path(os.fsdecode(place), name) for name in _core.reproduce(to_path(db), number, place)]
