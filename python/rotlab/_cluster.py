"""Spreading a campaign over a Dask cluster. Dask schedules; only campaign text and results travel."""

import contextlib
import dataclasses
import math
import os
import pathlib
import tempfile
import time
import uuid
from typing import Any

from rotlab import _core
from rotlab._progress import Listener
from rotlab._settings import Settings
from rotlab.errors import HarnessError

# Each batch starts a guest and runs its controls, and a lost worker loses its batch.
_BATCHES_PER_THREAD = 4
_MOST_TRIALS_IN_A_BATCH = 500
_SECONDS_BETWEEN_LOOKS = 1


class _WorkerListener(Listener):
    """Ends a batch once its run is over. Dask itself cancels only the tasks that have not begun."""

    def __init__(self, run_name: str) -> None:
        from distributed import Event

        super().__init__(False)
        self._is_over = Event(run_name).is_set
        self._asked = time.monotonic()

    def tick(self) -> None:
        if time.monotonic() - self._asked < _SECONDS_BETWEEN_LOOKS:
            return
        self._asked = time.monotonic()
        if self._is_over():
            raise HarnessError("the run has been stopped")


def _run_batch(campaign: _core.Campaign, settings: Settings, trials: set[int], run_name: str) -> bytes:
    """Runs on a worker, and returns the content of a database of its own."""
    with tempfile.TemporaryDirectory() as folder:
        part = pathlib.Path(folder, "part.db")
        campaign.run(settings.options(os.fsencode(part), trials), _WorkerListener(run_name))
        return part.read_bytes()


def run_on_cluster(
    client: Any,
    campaign: _core.Campaign,
    database: bytes,
    settings: Settings,
    listener: Listener,
) -> None:
    """Merging is idempotent, so a batch that Dask runs twice counts once."""
    from distributed import Event, as_completed

    run_name = f"rotlab-{uuid.uuid4()}"
    on_worker = dataclasses.replace(settings, jobs=settings.jobs or 1)
    with contextlib.closing(_core.Collector(campaign, settings.options(database), listener)) as collector:
        pending, planned = collector.pending, collector.planned
        wanted = _BATCHES_PER_THREAD * max(sum(client.nthreads().values()), 1)
        size = min(max(math.ceil(len(pending) / wanted), 1), _MOST_TRIALS_IN_A_BATCH)
        sizes = {}
        for start in range(0, len(pending), size):
            batch = set(pending[start : start + size])
            sizes[client.submit(_run_batch, campaign, on_worker, batch, run_name, pure=False)] = len(batch)

        finished = planned - len(pending)
        try:
            for future in as_completed(list(sizes)):
                with tempfile.NamedTemporaryFile() as part:
                    part.write(future.result())
                    part.flush()
                    collector.merge(os.fsencode(part.name))
                finished += sizes.pop(future)
                future.release()
                listener.trials(finished, planned)
        finally:
            if sizes:
                client.cancel(list(sizes))
                Event(run_name, client).set()
