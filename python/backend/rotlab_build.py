"""scikit-build-core's back end, with wheels that say which C library they need.

A plain wheel is tagged for any Linux. pip would install one from Debian 13 on Debian 12, where it cannot be
imported.
"""

import pathlib
import platform
import subprocess
import sys
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    name: str = build.build_wheel(wheel_directory, config_settings, metadata_directory)
    library, version = platform.libc_ver()
    if library != "glibc":
        return name
    tag = "_".join(["manylinux", *version.split(".")[:2], platform.machine()])
    command = ["wheel", "tags", "--remove", "--platform-tag", tag, str(pathlib.Path(wheel_directory, name))]
    return subprocess.check_output([sys.executable, "-m", *command], text=True).strip()
