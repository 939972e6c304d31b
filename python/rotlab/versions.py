"""Which kernels there are, and which of them have a bug."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, to_list, to_path, to_text, to_whole_number
from rotlab._progress import Listener, Progress
from rotlab._settings import checked_settings
from rotlab.finding import Finding


@dataclasses.dataclass(frozen=True)
class Package:
    """A kernel or an OpenZFS release that apt can get."""

    suite: str
    key: str
    """The key of [guest] that chooses it: "kernel" or "zfs"."""
    value: str | None
    """That key's value. None for what the suite has without the key."""
    version: str


@dataclasses.dataclass(frozen=True)
class KernelAnswer:
    """What a finding's program did on one kernel."""

    kernel: str
    version: str
    presence: str
    """One of "shows", "absent", "fails otherwise", "unsupported" and "no verdict"."""
    reason: str


@dataclasses.dataclass(frozen=True)
class Retest:
    """The answers, oldest first, and a few words on the first that differs."""

    answers: list[KernelAnswer]
    first_to_differ: str


def kernels(suite: str | None = None) -> list[Package]:
    """What a campaign can name for that suite, or for bookworm and trixie.

    Raises:
        HarnessError: The mirror does not answer, or lacks the suite.
    """
    rows = _core.kernels(None if suite is None else to_text(suite, "suite"), Listener(False))
    return [Package(name, key, value or None, version) for name, key, value, version in rows]


def retest(
    db: FilePath,
    finding: Finding | int,
    kernels: FilePath | Iterable[FilePath] = (),
    *,
    modules: FilePath | None = None,
    zfs: FilePath | None = None,
    backend: str = "qemu",
    connect: str | None = None,
    accel: str | None = None,
    progress: Progress = True,
) -> Retest:
    """Runs a finding's program on each of the kernels, as `rotlab retest` does. Nothing is stored.

    Args:
        kernels: Packages, "backports", suites, or "SUITE/KERNEL". With `modules`, one file.
        modules: The folder lib/modules/RELEASE of a kernel of your own.
        zfs: "backports", or the folder of a source tree.

    Raises:
        InputError: There is no such finding or kernel.
    """
    is_one = isinstance(kernels, str | bytes | os.PathLike)
    names: list[Any] = [kernels] if is_one else to_list(kernels, "kernels", "a name or a list of names")
    rows, first = _core.retest(
        to_path(db),
        finding.id if isinstance(finding, Finding) else to_whole_number(finding, "finding"),
        [to_path(name) for name in names],
        to_path(modules) if modules else b"",
        to_path(zfs) if zfs else b"",
        checked_settings(None, backend, connect, accel, "1/1", False).options(b""),
        Listener(progress),
    )
    return Retest([KernelAnswer(*row) for row in rows], first)
