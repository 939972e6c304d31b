"""One stored trial again."""

import dataclasses
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, to_path, to_text, to_trial_id
from rotlab._progress import Listener, Progress


@dataclasses.dataclass(frozen=True)
class Replay:
    """What came of a replay.

    Attributes:
        why_another: Why this was not the very trial that is stored, or None if it was.
        matches: Whether the outcome is the stored one. If not, the command exits with status 1.
    """

    outcome: str
    reason: str
    injection: dict[str, Any] = dataclasses.field(hash=False)
    why_another: str | None
    matches: bool


def replay(
    db: FilePath,
    trial: int,
    *,
    export: FilePath | None = None,
    accel: str | None = None,
    progress: Progress = True,
) -> Replay:
    """Runs the trial with that id again, and stores nothing. `export` is a folder, as for `--export`.

    Raises:
        InputError: The database has no such trial, or the folder is not empty.
    """
    folder = b"" if export is None else to_path(export)
    return Replay(
        **_core.replay(
            to_path(db), to_trial_id(trial), folder, to_text(accel or "", "accel"), Listener(progress)
        )
    )
