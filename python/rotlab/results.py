"""Reading a results database."""

import dataclasses
import html
import json
import os
import pathlib
from collections.abc import Mapping, Sequence
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, data_frame, to_json, to_path
from rotlab.matrix import Matrix
from rotlab.probabilities import Probabilities, Probability
from rotlab.trial import Trial


class Results:
    """A results database. Each call reads it anew, so it can follow a run that still goes on.

    A filter is a column of the view `trials`, or an axis such as `bit`, with a value or a list of values.
    """

    def __init__(self, database: FilePath) -> None:
        self._file = os.path.abspath(to_path(database))
        _core.check(self._file)

    @property
    def path(self) -> pathlib.Path:
        """The database's file."""
        return pathlib.Path(os.fsdecode(self._file))

    @property
    def outcomes(self) -> dict[str, int]:
        """How many trials had each outcome."""
        return dict(self._summary()["outcomes"])

    @property
    def pending(self) -> int:
        """How many planned trials have not run."""
        return int(self._summary()["pending"])

    @property
    def unexpected(self) -> int:
        """How many trials had an outcome that their experiment's `expect` does not allow."""
        return int(self._summary()["unexpected"])

    def trials(self, **filters: object) -> list[Trial]:
        """The finished trials that pass the filters, in the plan's order."""
        return [Trial(**row, database=self._file) for row in self._rows(filters)]

    def matrix(
        self, rows: str | Sequence[str] = "site", columns: str | Sequence[str] = "workload", **filters: object
    ) -> Matrix:
        """Outcome counts by campaign, target, fault, site, copies, workload or an axis.

        Cells that differ only in what neither `rows` nor `columns` names are added up.
        """
        down, across = (
            [names] if isinstance(names, str) else [str(name) for name in names] for names in (rows, columns)
        )
        return Matrix(
            json.loads(
                _core.matrix(self._file, to_json({"rows": down, "columns": across, "filter": filters}))
            )
        )

    def probabilities(self, confidence: float = 0.95, by_owner: bool = False) -> Probabilities:
        """Pk and P1 for each cell of `memory.random`, with exact intervals; or for each owner of pages."""
        records = json.loads(_core.probabilities(self._file, confidence))
        return Probabilities(
            Probability(**record) for record in records if (record["owner"] is not None) == by_owner
        )

    def to_pandas(self, **filters: object) -> Any:
        """A `pandas.DataFrame` of the trials that pass the filters, with a further column for each axis."""
        rows = self._rows(filters)
        axes = sorted({axis for row in rows for axis in row["axes"]})
        return data_frame(
            [row | row["axes"] for row in rows], [field.name for field in dataclasses.fields(Trial)] + axes
        )

    def sql(
        self, statement: str, parameters: Sequence[object] | Mapping[str, object] = ()
    ) -> list[dict[str, Any]]:
        """The rows of one statement that only reads, by column name. A parameter is `?` or `:name`."""
        selection = json.loads(_core.select(self._file, statement, to_json(parameters)))
        return [dict(zip(selection["columns"], row, strict=True)) for row in selection["rows"]]

    def report(self, file: FilePath | None = None, format: str | None = None) -> str | None:
        """Writes a report to the file, or without one returns it.

        The format is text, html, md, csv, json or junit. By default it follows the file's extension.
        """
        if file is None:
            return _core.render_report(self._file, format or "")
        _core.write_report(self._file, format or "", to_path(file))
        return None

    def _rows(self, filters: Mapping[str, object]) -> list[dict[str, Any]]:
        return list(json.loads(_core.trials(self._file, to_json(filters))))

    def _summary(self) -> dict[str, Any]:
        return dict(json.loads(_core.summary(self._file)))

    def __repr__(self) -> str:
        return f"<Results {str(self.path)!r}: {self.outcomes}>"

    def __str__(self) -> str:
        return _core.render_report(self._file, "text")

    def _repr_html_(self) -> str:
        summary = self._summary()
        findings = "".join(f"<li>{html.escape(sentence)}</li>" for sentence in summary["findings"])
        return f"<ul>{findings}</ul>" + "".join(summary["html"])


def open(database: FilePath) -> Results:
    """Opens a results database for reading. Raises `InputError` if the file is not one."""
    return Results(database)
