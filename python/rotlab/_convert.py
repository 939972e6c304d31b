"""Values on their way to the native module, and to pandas."""

import json
import operator
import os
from collections.abc import Iterable, Mapping
from typing import Any

from rotlab.errors import InputError

FilePath = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def _plain(value: Any) -> Any:
    """Turns what JSON lacks, such as a range, a set or one of NumPy's integers, into what it has."""
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    if hasattr(value, "__index__"):
        return operator.index(value)
    raise InputError(f"{value!r} is not text, a number, a list or a dict")


def to_json(value: object) -> str:
    return json.dumps(value, default=_plain)


def to_path(path: FilePath) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise InputError(f"the name {path!r} has a zero byte")
    return encoded


def data_frame(records: list[dict[str, Any]], columns: list[str]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas: pip install 'rotlab[pandas]'") from error
    return pandas.DataFrame(records, columns=columns)
