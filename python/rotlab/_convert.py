"""Arguments on their way to the native module, and records on theirs to pandas."""

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from rotlab import _core
from rotlab.errors import InputError

FilePath = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def wrong_type(name: str, wanted: str, value: object) -> InputError:
    return InputError(f"{name} must be {wanted}, not {type(value).__name__}")


def to_text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise wrong_type(name, "text", value)
    return value


def to_list(values: object, name: str, wanted: str) -> list[object]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise wrong_type(name, wanted, values)
    return list(values)


def to_number(value: Any, name: str) -> float:
    if not hasattr(value, "__float__"):
        raise wrong_type(name, "a number", value)
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large") from None


def to_path(path: FilePath) -> bytes:
    try:
        encoded = os.fsencode(path)
    except TypeError:
        raise wrong_type("a file's name", "text or a path", path) from None
    except UnicodeEncodeError:
        raise InputError(f"the name {path!r} has a character that no file's name can have") from None
    if b"\0" in encoded:
        raise InputError(f"the name {path!r} has a zero byte")
    return encoded


def to_campaign(campaign: FilePath | Mapping[str, Any], lends: bool = False) -> _core.Campaign:
    if isinstance(campaign, Mapping):
        return _core.Campaign.from_data(campaign, lends)
    return _core.Campaign.load(to_path(campaign), lends)


def data_frame(records: list[dict[str, Any]], columns: list[str]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas: pip install 'rotlab[pandas]'") from error
    return pandas.DataFrame(records, columns=columns)


def to_whole_number(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, "a whole number", value)
    if not -(2**63) <= int(value) < 2**63:
        raise InputError(f"{name} is too large")
    return int(value)


def to_trial_id(trial: int) -> int:
    if isinstance(trial, bool) or not isinstance(trial, int) or abs(trial) >= 2**63:
        raise wrong_type("trial", "a trial's id", trial)
    return trial
