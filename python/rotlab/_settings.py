"""How a campaign is run."""

import dataclasses

from rotlab import _core
from rotlab._convert import to_number, to_text
from rotlab.errors import InputError

_MOST_JOBS = 1024


@dataclasses.dataclass(frozen=True)
class Settings:
    """The checked arguments of `run`. Unlike the native options, they can be sent to a worker."""

    jobs: int  # Zero for the default.
    backend: str
    connect: str
    accel: str  # Empty for the default.
    shard: str
    fresh_boot: bool
    overwrite: bool

    def options(self, database: bytes, only: set[int] | None = None) -> _core.RunOptions:
        return _core.RunOptions(database=database, only=only, **dataclasses.asdict(self))


def checked_settings(
    jobs: int | None,
    backend: str,
    connect: str | None,
    accel: str | None,
    shard: str,
    fresh_boot: bool,
    overwrite: bool = False,
) -> Settings:
    if jobs is not None and not to_number(jobs, "jobs") >= 1:
        raise InputError("jobs must be at least 1")
    return Settings(
        jobs=int(min(jobs or 0, _MOST_JOBS)),
        backend=to_text(backend, "backend"),
        connect=to_text(connect or "", "connect"),
        accel=to_text(accel or "", "accel"),
        shard=to_text(shard, "shard"),
        fresh_boot=bool(fresh_boot),
        overwrite=bool(overwrite),
    )
