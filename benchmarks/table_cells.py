"""How the manual's tables put several trials into one cell."""

import collections
from collections.abc import Iterable, Sequence

import rotlab

LETTERS = {
    "harness-error": "!",
    "bad-data": "**B**",
    "data-loss": "**L**",
    "crash": "C",
    "hang": "H",
    "error": "E",
    "violation": "V",
    "recovered": "R",
    "masked": ".",
    "not-reached": "-",
}
Rows = list[Sequence[str]]


def letters(trials: Iterable[rotlab.Trial]) -> str:
    """The outcomes of the trials that reached their fault, worst first."""
    met = {trial.outcome for trial in trials} - {"not-reached"}
    return "".join(letter for name, letter in LETTERS.items() if name in met).replace("****", "") or "-"


def counts(trials: Iterable[rotlab.Trial]) -> str:
    tally = collections.Counter(trial.outcome for trial in trials)
    return ", ".join(f"{tally[name]:,} {letter}" for name, letter in LETTERS.items() if tally[name])


def values(trials: Iterable[rotlab.Trial], column: str) -> list[str]:
    """In the plan's order."""
    return list(dict.fromkeys(getattr(trial, column) for trial in trials))


def tallied(words: Iterable[str]) -> str:
    counted = collections.Counter(words)
    return ", ".join(f"{count} {word}" if len(counted) > 1 else word for word, count in counted.most_common())
