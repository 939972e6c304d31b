"""Launching campaigns."""

from collections.abc import Mapping
from typing import Any

from rotlab import _core
from rotlab._cluster import run_on_cluster
from rotlab._convert import FilePath, to_campaign, to_path, wrong_type
from rotlab._progress import Listener, Progress
from rotlab._settings import Settings, checked_settings
from rotlab.results import Results, concluded


def _run(
    campaign: _core.Campaign, database: bytes, settings: Settings, client: Any, progress: Progress
) -> None:
    if client is None:
        campaign.run(settings.options(database), Listener(progress))
    elif hasattr(client, "submit") and hasattr(client, "nthreads"):
        run_on_cluster(client, campaign, database, settings, Listener(progress))
    else:
        raise wrong_type("client", "a distributed.Client", client)


def run(
    campaign: FilePath | Mapping[str, Any],
    db: FilePath | None = None,
    jobs: int | None = None,
    *,
    backend: str = "qemu",
    connect: str | None = None,
    accel: str | None = None,
    shard: str = "1/1",
    fresh_boot: bool = False,
    overwrite: bool = False,
    client: Any = None,
    progress: Progress = True,
) -> Results:
    """Runs the trials that the database lacks, and opens it.

    Other threads run meanwhile. Ctrl-C stops the guests and raises `KeyboardInterrupt`; finished trials
    are kept. A failed `expect` or `require` raises nothing: see `Results.passed`.

    Args:
        campaign: A shipped campaign's name, a file, or a dict of the file's shape.
        db: The results database. The default is the campaign's name with ".db".
        jobs: Guests at a time. The default is what the cores and the free memory allow.
        backend: How guests are started: "qemu" or "libvirt".
        connect: libvirt's URI.
        accel: "auto", "kvm" or "tcg". The default is $ROTLAB_ACCEL, or else "auto".
        shard: "K/N" runs only the Kth of N parts.
        fresh_boot: Boot for each trial, in place of the rewind.
        overwrite: Replace the campaign's earlier results in the database.
        client: A `distributed.Client`. Each thread of its workers then runs `jobs` guests, by default one.
        progress: True prints to standard error. A function gets the finished and the planned trials.

    Raises:
        InputError: The campaign is wrong, or does not fit the database. No guest has started.
        NothingToTest: Every cell of an experiment, or at a `path:`, was skipped. The other results are kept.
        HarnessError: The host cannot run guests.
    """
    settings = checked_settings(jobs, backend, connect, accel, shard, fresh_boot, overwrite)
    native = to_campaign(campaign)
    database = to_path(db) if db else native.default_database
    _run(native, database, settings, client, progress)
    return concluded(database, native.name)


def resume(
    db: FilePath,
    jobs: int | None = None,
    *,
    backend: str = "qemu",
    connect: str | None = None,
    accel: str | None = None,
    shard: str = "1/1",
    fresh_boot: bool = False,
    client: Any = None,
    progress: Progress = True,
) -> Results:
    """Runs what each campaign in the database lacks, from the database alone. The arguments are as for `run`.

    A search goes on until its bound, and on this machine even if there is a `client`.

    Raises:
        InputError: A file that the database does not keep has changed or moved.
        HarnessError: The host cannot run guests.
    """
    settings = checked_settings(jobs, backend, connect, accel, shard, fresh_boot)
    database = to_path(db)
    for campaign in _core.Campaign.stored_in(database):
        _run(campaign, database, settings, client, progress)
    _core.resume_searches(settings.options(database), Listener(progress))
    return concluded(database)


def merge(db: FilePath, *shards: FilePath) -> Results:
    """Adds the shards' verdicts to the database, and opens it.

    Raises:
        InputError: A shard is of another campaign. Those before it are merged.
    """
    if shards:
        _core.merge(to_path(db), [to_path(shard) for shard in shards])
    return Results(db)
