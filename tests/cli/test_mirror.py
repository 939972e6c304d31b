"""Where a guest's packages come from, and what is said when they cannot be had. The mirror is a folder."""

import hashlib
import pathlib
import subprocess

import pytest
from support import cli

EXPERIMENT = 'experiment = {target = "ext4", fault = "none", workload = "read"}\n'
KERNEL = "linux-image-6.12.1-amd64"


def write_mirror(folder, more=""):
    """It has trixie alone, without updates or backports. Each of its packages is empty."""
    (folder / "empty/DEBIAN").mkdir(parents=True)
    fields = "Version: 1\nArchitecture: amd64\nMaintainer: Nobody <a@example.org>\nDescription: empty\n"
    (folder / "empty/DEBIAN/control").write_text(f"Package: busybox\n{fields}")
    subprocess.run(
        ["dpkg-deb", "-b", folder / "empty", folder / "empty.deb"], check=True, capture_output=True
    )
    package = (folder / "empty.deb").read_bytes()
    fields += f"Filename: empty.deb\nSize: {len(package)}\nSHA256: {hashlib.sha256(package).hexdigest()}\n"
    names = ["busybox", "frobnicator", KERNEL, KERNEL.replace("image", "headers")]
    release = f"Codename: trixie\nDate: Sat, 01 Jan 2000 00:00:00 UTC\nArchitectures: amd64\n{more}SHA256:\n"
    for component, listed in {"main": names, "contrib": ["other"]}.items():
        text = "\n".join(f"Package: {name}\n{fields}" for name in listed).encode()
        name = f"{component}/binary-amd64/Packages"
        (folder / "dists/trixie" / name).parent.mkdir(parents=True)
        (folder / "dists/trixie" / name).write_bytes(text)
        release += f" {hashlib.sha256(text).hexdigest()} {len(text)} {name}\n"
    (folder / "dists/trixie/Release").write_text(release)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("ROTLAB_MIRROR", f"[trusted=yes] {tmp_path / 'mirror'}")
    return tmp_path / "mirror"


def plan(text, status):
    pathlib.Path("c.toml").write_text(f'{EXPERIMENT}guest.suite = "trixie"\n{text}')
    return cli("plan", "c.toml", status=status).stderr


def test_a_mirror_needs_only_the_release_itself(mirror):
    write_mirror(mirror)
    done = cli("list", "kernels", "trixie")
    assert KERNEL in done.stdout
    assert "does not have trixie-security" in done.stderr
    assert "does not have forky: set ROTLAB_MIRROR" in cli("list", "kernels", "forky", status=2).stderr


def test_the_plan_refuses_a_misspelt_package_and_asks_the_mirror_once(mirror):
    write_mirror(mirror)
    assert "fetching" in plan(f'guest.kernel = "{KERNEL}"', 0)
    mirror.rename("gone")
    assert f'did you mean "{KERNEL}"?' in plan('guest.kernel = "6.12.2-amd64"', 2)
    assert plan('workload.w = {run = "true", packages = "frobnicator"}', 0) == ""
    for table in ('workload.w = {run = "true"', 'target.t = {make = "a", mount = "b"'):
        errors = plan(table + ', packages = "frobnicater"}', 2)
        assert (
            'c.toml:3: Debian\'s trixie has no package "frobnicater"; did you mean "frobnicator"?' in errors
        )


def test_a_plan_that_names_no_package_asks_no_mirror(mirror):
    assert plan("", 0) == ""
    assert not (mirror.parent / "cache").exists()


def test_an_expired_index_gets_advice_that_works(mirror):
    write_mirror(mirror, "Valid-Until: Sun, 02 Jan 2000 00:00:00 UTC\n")
    errors = cli("list", "kernels", "trixie", status=3).stderr
    assert "the index has expired" in errors
    assert "[check-valid-until=no]" in errors
    assert "proxy" not in errors
    lenient = f"[trusted=yes check-valid-until=no] {mirror}"
    assert KERNEL in cli("list", "kernels", "trixie", ROTLAB_MIRROR=lenient).stdout


def test_a_mirror_that_is_no_address_is_refused():
    assert "ROTLAB_MIRROR must be" in cli("list", "kernels", ROTLAB_MIRROR="nearby", status=2).stderr
