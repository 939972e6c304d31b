"""How a campaign is run."""

import dataclasses

from rotlab import _core


@dataclasses.dataclass(frozen=True)
class Settings:
    """The checked arguments of `run`. Unlike the native options, they can be sent to a worker."""

    jobs: int  # Zero for the default.
    backend: str
    connect: str
    shard: str
    fresh_boot: bool

    def options(self, database: bytes, only: set[int] | None = None) -> _core.RunOptions:
        return _core.RunOptions(database=database, only=only, **dataclasses.asdict(self))
