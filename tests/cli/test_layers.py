"""The arrows between folders are those of the architecture page."""

import re

from support import ROOT


def test_each_folder_includes_only_what_it_may_use():
    rows = re.findall(r"^\| (`\S+/`.*?) \| .* \|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.M)
    allowed = {
        folder: set(re.findall(r"\w+", uses))
        for folders, uses in rows
        for folder in re.findall(r"`(\S+)/`", folders)
    }
    assert {f"harness/{path.name}" for path in ROOT.glob("harness/*/") if path.is_dir()} <= set(allowed)

    wrong = []
    for folder, uses in allowed.items():
        for source in (ROOT / folder).rglob("*.[ch]pp"):
            for header in re.findall(r'^#include "(.*)"', source.read_text(), re.M):
                home = (
                    next(other for other in allowed if header.startswith(other + "/"))
                    if "/" in header
                    else folder
                )
                if home not in (folder, "common") and home.split("/")[-1] not in uses:
                    wrong.append(f"{source.relative_to(ROOT)} includes {header}")
    assert wrong == []
