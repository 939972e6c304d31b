"""Spreading a campaign over a Dask cluster. Dask schedules; only campaign text and results travel."""

import contextlib
import json
import math
import os
import pathlib
import tempfile
from collections.abc import Callable
from typing import Any

from rotlab import _core
from rotlab._convert import to_json

# Each batch starts a guest and runs its controls, and a lost worker loses its batch.
_BATCHES_PER_THREAD = 4
_MOST_TRIALS_IN_A_BATCH = 500


def _run_batch(campaign: _core.Campaign, settings: str) -> bytes:
    """Runs on a worker, and returns the content of a database of its own."""
    with tempfile.TemporaryDirectory() as folder:
        part = pathlib.Path(folder, "part.db")
        campaign.run(os.fsencode(part), settings, lambda _: None, lambda *_: None)
        return part.read_bytes()


def run_on_cluster(
    client: Any,
    campaign: _core.Campaign,
    database: bytes,
    settings: dict[str, Any],
    on_trials: Callable[[int, int], object],
) -> bytes:
    """Returns the database's file. Merging is idempotent, so a batch that Dask runs twice counts once."""
    from distributed import as_completed

    with contextlib.closing(_core.Collector(campaign, database, settings["shard"])) as collector:
        work = json.loads(collector.work())
        pending, planned = work["pending"], work["planned"]
        wanted = _BATCHES_PER_THREAD * max(sum(client.nthreads().values()), 1)
        size = min(max(math.ceil(len(pending) / wanted), 1), _MOST_TRIALS_IN_A_BATCH)
        sizes = {}
        for start in range(0, len(pending), size):
            batch = pending[start : start + size]
            own = to_json({**settings, "jobs": settings["jobs"] or 1, "only": batch})
            sizes[client.submit(_run_batch, campaign, own, pure=False)] = len(batch)

        finished = planned - len(pending)
        try:
            for future in as_completed(list(sizes)):
                with tempfile.NamedTemporaryFile() as part:
                    part.write(future.result())
                    part.flush()
                    collector.merge(os.fsencode(part.name))
                finished += sizes.pop(future)
                future.release()
                on_trials(finished, planned)
        finally:
            client.cancel(list(sizes))
        return collector.file()
