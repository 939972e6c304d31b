"""Yearly risk, from real scenarios."""

import json
import pathlib

import pytest
from support import FORMAT_1, cli

import rotlab

FAIL = {"fault": "disk.fail"}
MARKUP = "<script>mirror"


def test_risk_follows_what_the_scenarios_have_left():
    scenarios = {"dead": [FAIL, {"do": "replace"}]}
    for fault in ("disk.flip", "disk.read-error"):
        damage = {"fault": fault, "site": "file-data", "copies": "first"}
        scenarios[f"only-{fault}"] = [damage, {"workload": "read"}, {"do": "scrub"}]
        scenarios[f"dead-and-{fault}"] = [FAIL, damage, {"do": "replace"}]
    campaign = {
        "repeat": 1,
        "target": {MARKUP: {"base": "btrfs-raid1"}},
        "scenario": {name: {"steps": steps} for name, steps in scenarios.items()},
        "experiment": {"target": ["ext4", MARKUP], "scenario": list(scenarios), "audit": False},
    }
    results = rotlab.run(campaign, db="risk.db")
    rates = {
        "disk-failures": (0.02, 0.01, 0.04),
        "sector-errors": "1%",
        "corruptions": 0.005,
        "size-exponent": 0,
    }
    risk = rotlab.risk(results, rates=rates)
    mirror, plain = risk.layouts
    assert (plain.target, plain.total_losses, plain.silent.value) == ("ext4", 0.02, 0.005)
    # One trial shows only that a bad sector costs a file with a chance above 2.5%, and does not rule out
    # that wrong bytes do.
    low, high = 0.01 + 0.025 * 0.01, 0.04 + 0.01 + 0.975 * 0.005
    assert (plain.losses.low, plain.losses.value, plain.losses.high) == pytest.approx((low, 0.03, high))
    assert (mirror.target, mirror.silent.value) == (MARKUP, 0)
    assert mirror.silent.high > 0
    assert (mirror.ranks["total_losses"], plain.ranks["total_losses"]) == (1, 2)
    assert "none seen" in repr(risk)
    assert 0 < mirror.total_losses < mirror.losses.value < 0.0001
    assert (mirror.missing, mirror.silent_from_memory) == (["a flip in memory"], None)

    def losses(*flags):
        shown = cli("risk", "--target", MARKUP, *flags, "risk.db", "--format", "json").stdout
        return json.loads(shown)["layouts"][0]["losses"]["value"]

    usual = losses()
    assert losses("--scrub-order", "staggered") < usual < losses("--scrub", "never")
    assert losses("--disk-size", "1TiB") < usual < losses("--rebuild", "7d")

    cli("risk", "risk.db", "-o", "risk.html")
    page = pathlib.Path("risk.html").read_text()
    assert "&lt;script&gt;mirror" in page
    assert "<script" not in page
    assert "is a database" in cli("risk", "risk.db", "--format", "text", "-o", "risk.db", status=2).stderr
    assert 'did you mean "ext4"' in cli("risk", "risk.db", "--target", "ext5", status=2).stderr
    assert "run choose-a-layout" in cli("risk", FORMAT_1, status=2).stderr
