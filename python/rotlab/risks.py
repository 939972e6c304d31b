"""Losses and silent corruptions a year."""

import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, to_list, to_number, to_path, to_text, wrong_type
from rotlab.results import Results


@dataclasses.dataclass(frozen=True)
class Estimate:
    """Events a year. A value of 0 says only that no trial had one: `high` is then the bound."""

    value: float
    low: float
    high: float


@dataclasses.dataclass(frozen=True)
class LayoutRisk:
    target: str
    disks: int
    usable_disks: float
    losses: Estimate
    total_losses: float
    """Those of the losses that take the whole file system."""
    total_losses_range: list[float]
    """The low and the high end of that."""
    file_losses: Estimate
    """The others."""
    silent: Estimate
    silent_from_memory: Estimate | None
    worst_case: float
    """Losses and silent corruptions together, if the few trials of each measurement had been lucky."""
    ranks: dict[str, int]
    """Its place by `total_losses`, `file_losses` and `silent`. Empty if a fault of the disks is missing."""
    not_counted: dict[str, int]
    """How many trials of its scenarios have no part in the figures, by the reason."""
    missing: list[str]
    """What no trial has measured. If that is a fault of the disks, the values are only the least."""


def _layout_risk(row: dict[str, Any]) -> LayoutRisk:
    keys = ("losses", "file_losses", "silent", "silent_from_memory")
    estimates: dict[str, Any] = {key: Estimate(**row[key]) for key in keys if row[key] is not None}
    return LayoutRisk(**row | estimates)


class Risk:
    """It prints as `rotlab risk` does."""

    def __init__(self, native: _core.Risk) -> None:
        self._native = native
        found = json.loads(native.render("json"))
        self.layouts = [_layout_risk(row) for row in found["layouts"]]
        """By their total losses, the fewest first. Those without ranks come last."""
        self.assumed: dict[str, Any] = found["assumed"]
        self.waits: dict[str, dict[str, float]] = found["waits"]
        """How long bad sectors stay unknown, as a share of the scrubs' interval: by order and drive model."""

    def report(self, file: FilePath | None = None, format: str | None = None) -> str | None:
        """Writes text, html or json to the file, or without one returns it."""
        name = to_text(format or "", "format")
        if file is None:
            return self._native.render(name)
        self._native.write(name, to_path(file))
        return None

    def __repr__(self) -> str:
        return self._native.render("text").rstrip("\n")


def _rate(name: object, value: object) -> str:
    if not isinstance(value, str):
        numbers = to_list(value, "a rate", "numbers") if isinstance(value, Iterable) else [value]
        value = ",".join(repr(to_number(number, "a rate")) for number in numbers)
    return f"{to_text(name, 'the name of a rate')}={to_text(value, 'a rate')}"


def risk(
    database: FilePath | Results,
    *more: FilePath | Results,
    target: str | Sequence[str] = (),
    disk_size: str | int | None = None,
    rebuild: str | None = None,
    scrub: str | None = None,
    scrub_order: str | None = None,
    rates: Mapping[str, float | Sequence[float] | str] | None = None,
) -> Risk:
    """Ranks the databases' layouts by yearly risk. A rate is a value, or that with its low and high end."""
    if not isinstance(rates, Mapping | None):
        raise wrong_type("rates", "a dict", rates)
    targets = [target] if isinstance(target, str) else to_list(target, "target", "a name or a list of names")
    assumptions = _core.Assumptions(
        disk_size=to_text(str(disk_size) if isinstance(disk_size, int) else disk_size or "", "disk_size"),
        rebuild=to_text("" if rebuild is None else rebuild, "rebuild"),
        scrub=to_text("" if scrub is None else scrub, "scrub"),
        scrub_order=to_text("" if scrub_order is None else scrub_order, "scrub_order"),
        rates=[_rate(name, value) for name, value in (rates or {}).items()],
    )
    files = [to_path(each.path if isinstance(each, Results) else each) for each in (database, *more)]
    return Risk(_core.risk(files, [to_text(name, "each target") for name in targets], assumptions))
