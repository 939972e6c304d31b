"""pytest fixtures that run an experiment. pytest finds them once rotlab is installed."""

import contextlib
import itertools
import pathlib
from collections.abc import Callable, Mapping
from typing import Any

import pytest

import rotlab


@pytest.fixture
def rotlab_backend() -> str:
    """The back end of `rotlab_experiment`. Override or parametrize it to choose "libvirt"."""
    return "qemu"


@pytest.fixture
def rotlab_experiment(tmp_path: pathlib.Path, rotlab_backend: str) -> Callable[..., rotlab.Results]:
    """A function that takes the keys of one [[experiment]], runs it, and returns its `rotlab.Results`.

    `campaign` takes the file's other keys, such as seed, guest and target. The test fails if an `expect`
    or `require` does not hold. It also fails if a trial has no verdict, or if there is nothing to test,
    so it cannot pass for lack of results. A failure names its trials, and the commands that explain them.
    """
    numbers = itertools.count(1)

    def run_experiment(
        *, campaign: Mapping[str, Any] | None = None, jobs: int | None = None, **experiment: object
    ) -> rotlab.Results:
        whole = {"name": "experiment", **(campaign or {}), "experiment": [experiment]}
        database = tmp_path / f"experiment-{next(numbers)}.db"
        # The report below says what had nothing to test.
        with contextlib.suppress(rotlab.NothingToTest):
            rotlab.run(whole, db=database, jobs=jobs, backend=rotlab_backend)
        results = rotlab.open(database)
        if not results.passed:
            pytest.fail(f"{results}\nThe trials are in {results.path}", pytrace=False)
        return results

    return run_experiment
