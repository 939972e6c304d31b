"""Installs with pip from a clone of the last commit, and runs with that clone gone."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, only

SCRIPT = """
import rotlab, sys
assert rotlab.__file__.startswith(sys.prefix)
print(rotlab.run("quickstart", db="python.db").matrix(rows="fault", columns="target")["disk.flip", "ext4"])
"""


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_rotlab_needs_no_checkout(way, tmp_path):
    clone, programs = tmp_path / "clone", tmp_path / "environment/bin"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    source = "git+" + clone.as_uri()
    if way == "wheel":
        subprocess.run([programs / "pip", "wheel", "--wheel-dir", "wheels", clone], check=True)
        source = only(tmp_path.glob("wheels/rotlab-*.whl"))
    subprocess.run([programs / "pip", "install", source], check=True)
    shutil.rmtree(clone)

    assert "recovered 3" in subprocess.check_output([programs / "rotlab", "run", "quickstart"], text=True)
    assert subprocess.check_output([programs / "python", "-c", SCRIPT], text=True) == "{'bad-data': 3}\n"
    assert len(list(programs.parent.glob("lib/*/site-packages/rotlab/*.pyi"))) == 1
    assert str(tmp_path).encode() not in subprocess.check_output(["ldd", programs / "rotlab"])
