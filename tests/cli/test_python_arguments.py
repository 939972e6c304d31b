"""No argument, however wrong, does more than raise InputError."""

import pathlib
import signal

import pytest
from support import FORMAT_1

import rotlab

EXPERIMENT = {"target": "ext4", "fault": "none", "workload": "read"}


def nested(depth, wrap):
    value = 0
    for _ in range(depth):
        value = wrap(value)
    return value


def holding_itself(container, key):
    container[key] = container
    return container


# Made when needed, since pytest would try to print them.
NEVER_RIGHT = {
    "object": object,
    "deep list": lambda: nested(100_000, lambda inner: [inner]),
    "deep dict": lambda: nested(100_000, lambda inner: {"a": inner}),
    "list in itself": lambda: holding_itself([0], 0),
    "dict in itself": lambda: holding_itself({}, "a"),
    "huge": lambda: -(10**5000),
    "nan": lambda: float("nan"),
}

ARGUMENTS = {
    "open": lambda _, value: rotlab.open(value),
    "plan": lambda _, value: rotlab.plan(value),
    "campaign": lambda _, value: rotlab.run(value),
    "campaign value": lambda _, value: rotlab.run({"name": value, "experiment": EXPERIMENT}),
    "require": lambda _, value: rotlab.plan({"experiment": EXPERIMENT | {"require": {"errno": value}}}),
    "resume": lambda _, value: rotlab.resume(value),
    "merge into": lambda _, value: rotlab.merge(value, FORMAT_1),
    "merge from": lambda _, value: rotlab.merge("all.db", value),
    "compare": lambda results, value: rotlab.compare(results, value),
    "filter": lambda results, value: results.trials(target=value),
    "pandas filter": lambda results, value: results.to_pandas(bit=value),
    "matrix filter": lambda results, value: results.matrix(site=value),
    "rows": lambda results, value: results.matrix(rows=value),
    "confidence": lambda results, value: results.probabilities(value),
    "statement": lambda results, value: results.sql(value),
    "parameters": lambda results, value: results.sql("SELECT ?", value),
    "parameter": lambda results, value: results.sql("SELECT :a", {"a": value}),
    "file": lambda results, value: results.report(value),
    "format": lambda results, value: results.report(format=value),
    **{
        name: lambda _, value, name=name: rotlab.run("quickstart", **{name: value})
        for name in ("db", "jobs", "backend", "connect", "shard", "client")
    },
}


@pytest.mark.parametrize("argument", ARGUMENTS)
def test_a_wrong_value_is_an_input_error(argument, monkeypatch):
    monkeypatch.setenv("PATH", "")
    results = rotlab.open(FORMAT_1)
    for make in NEVER_RIGHT.values():
        with pytest.raises(rotlab.InputError):
            ARGUMENTS[argument](results, make())


@pytest.mark.parametrize("parameters", ["zfs", b"z", 5, None])
def test_parameters_must_be_a_list_or_a_dict(parameters):
    with pytest.raises(rotlab.InputError, match="parameters must be a list"):
        rotlab.open(FORMAT_1).sql("SELECT 1 FROM trials WHERE target = ?", parameters)


def test_text_that_is_no_unicode_gets_pythons_own_error():
    with pytest.raises(UnicodeEncodeError):
        rotlab.open(FORMAT_1).trials(target="\ud800")


def test_a_signal_stops_an_endless_statement():
    results = rotlab.open(FORMAT_1)
    earlier = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        # It counts the processor time of this process, so it runs out within the statement.
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
        with pytest.raises(KeyboardInterrupt):
            results.sql(
                "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT MAX(i) FROM n"
            )
    finally:
        signal.signal(signal.SIGVTALRM, earlier)


def test_a_dict_campaign_takes_paths_and_none_in_require():
    pathlib.Path("note").write_text("text")
    plan = rotlab.plan(
        {
            "workload": {"app": {"files": pathlib.Path("note"), "run": "true"}},
            "experiment": EXPERIMENT | {"workload": "app", "require": {"files_lost": [0, None]}},
        }
    )
    assert [(cell.workload, trials) for cell, trials in plan.cells] == [("app", 5)]
