"""Reading a results database."""

import dataclasses
import html
import os
import pathlib
from collections.abc import Mapping, Sequence
from typing import Any

from rotlab import _core
from rotlab._convert import FilePath, data_frame, to_list, to_number, to_path, to_text
from rotlab.errors import NothingToTest
from rotlab.finding import Finding
from rotlab.matrix import Matrix
from rotlab.probabilities import Probabilities, Probability
from rotlab.trial import Trial


def _dimensions(names: str | Sequence[str], argument: str) -> list[str]:
    listed = [names] if isinstance(names, str) else to_list(names, argument, "a name or a list of names")
    return [to_text(name, f"each of {argument}").lower() for name in listed]


class Results:
    """A results database. Each call reads it anew, so it can follow a run that still goes on.

    A filter is a column of the view `trials`, or an axis such as `bit`, with a value or a list of values.
    Letter case does not matter.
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
        return _core.totals(self._file).tally.outcomes

    @property
    def pending(self) -> int:
        """How many planned trials have not run."""
        return _core.totals(self._file).tally.pending

    @property
    def unexpected(self) -> int:
        """How many trials fail their experiment's gate, which is its `expect` and `require`."""
        return _core.totals(self._file).unexpected

    @property
    def status(self) -> int:
        """The exit status that the command gives these results.

        It is 0 for a pass, 1 for a failure, 2 for nothing to test, and 3 for a harness error.
        """
        return _core.conclusion(self._file, None)[0]

    @property
    def passed(self) -> bool:
        """Whether every trial has run, and the status is 0. If not, printing the results says why."""
        return self.status == 0 and self.pending == 0

    def trials(self, **filters: object) -> list[Trial]:
        """The finished trials that pass the filters, in the plan's order."""
        return [Trial(**row, database=self._file) for row in _core.trials(self._file, filters)]

    def findings(self) -> list[Finding]:
        """What the searches have found: by campaign and target, and then the shortest program first."""
        names = [field.name for field in dataclasses.fields(Finding)]
        return [
            Finding(**{name: getattr(found, name) for name in names}) for found in _core.findings(self._file)
        ]

    def matrix(
        self, rows: str | Sequence[str] = "site", columns: str | Sequence[str] = "workload", **filters: object
    ) -> Matrix:
        """Outcome counts by campaign, target, fault, site, copies, workload or an axis.

        Cells that differ only in what neither `rows` nor `columns` names are added up.
        """
        return Matrix(
            _core.matrix(self._file, _dimensions(rows, "rows"), _dimensions(columns, "columns"), filters)
        )

    def probabilities(self, confidence: float = 0.95, by_owner: bool = False) -> Probabilities:
        """Pk and P1 for each cell of `memory.random`, with intervals; or for each owner of pages."""
        names = [field.name for field in dataclasses.fields(Probability)]
        return Probabilities(
            Probability(**{name: getattr(record, name) for name in names})
            for record in _core.probabilities(self._file, to_number(confidence, "confidence"))
            if (record.owner is not None) == bool(by_owner)
        )

    def to_pandas(self, **filters: object) -> Any:
        """A `pandas.DataFrame` of the trials that pass the filters, with a further column for each axis."""
        rows = _core.trials(self._file, filters)
        axes = sorted({axis for row in rows for axis in row["axes"]})
        return data_frame(
            [row | row["axes"] for row in rows], [field.name for field in dataclasses.fields(Trial)] + axes
        )

    def sql(
        self, statement: str, parameters: Sequence[object] | Mapping[str, object] = ()
    ) -> list[dict[str, Any]]:
        """The rows of one statement that only reads, by column name. A parameter is `?` or `:name`."""
        values: list[object] | dict[str, object]
        if isinstance(parameters, Mapping):
            values = {to_text(name, "a parameter's name"): value for name, value in parameters.items()}
        else:
            values = to_list(parameters, "parameters", 'a list such as ["zfs"], or a dict')
        selection = _core.select(self._file, to_text(statement, "the statement"), values)
        columns = selection.columns
        return [dict(zip(columns, row, strict=True)) for row in selection.rows]

    def report(self, file: FilePath | None = None, format: str | None = None) -> str | None:
        """Writes a report to the file, or without one returns it.

        The format is text, html, md, csv, json or junit. By default it follows the file's extension.
        """
        name = to_text(format or "", "format")
        if file is None:
            return _core.render_report(self._file, name)
        _core.write_report(self._file, name, to_path(file))
        return None

    def __repr__(self) -> str:
        return f"<Results {str(self.path)!r}: {self.outcomes}>"

    def __str__(self) -> str:
        return _core.render_report(self._file, "text")

    def _repr_html_(self) -> str:
        report = _core.report(self._file)
        highlights = "".join(f"<li>{html.escape(sentence)}</li>" for sentence in report.highlights)
        pages = "".join(f"<pre>{html.escape(page)}</pre>" for page in report.finding_pages)
        return f"<ul>{highlights}</ul>{pages}" + "".join(matrix.html() for matrix in report.matrices)


def concluded(database: bytes, campaign: bytes | None = None) -> Results:
    """Opens the results of a run that has ended. Raises `NothingToTest` if their status is 2."""
    status, untested = _core.conclusion(database, campaign)
    if status == 2:
        raise NothingToTest(" ".join([*untested, f"The results are in {os.fsdecode(database)}."]))
    return Results(database)


def open(database: FilePath) -> Results:
    """Opens a results database for reading. Raises `InputError` if the file is not one."""
    return Results(database)
