import os
import pathlib
import shutil

import pytest


@pytest.fixture(autouse=True)
def _without_leaving_states(monkeypatch):
    """The sweep's states would fill 50 GB. Each worker has its own cache, and keeps only the guests in it."""
    shared = pathlib.Path(os.environ["XDG_CACHE_HOME"])
    home = shared / "rotlab-options" / os.environ.get("PYTEST_XDIST_WORKER", "main")
    cache = home / "rotlab"
    for kind in ("kernel", "modules", "tools"):
        for entry in shared.glob(f"rotlab/{kind}-*/"):
            if entry.is_dir() and not (cache / entry.name).exists():
                shutil.copytree(entry, cache / entry.name, symlinks=True, copy_function=os.link)
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    yield
    for entry in [*cache.glob("state-*"), *cache.glob("listing-*")]:
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
