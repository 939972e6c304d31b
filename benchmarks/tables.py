"""Prints the tables of the manual from the database of a shipped campaign or a search.

python benchmarks/tables.py compare-filesystems.db
"""

import sys
from collections.abc import Callable

import field_tables
import memory_tables
from table_cells import LETTERS, Rows, counts, letters, tallied, values

import rotlab


def layouts(results: rotlab.Results) -> Rows:
    kinds = {
        "Wrong {}": ["disk.flip", "disk.zeros", "disk.junk"],
        "Unreadable {}": ["disk.read-error"],
        "Failed {} write": ["disk.write-error"],
        "Silent {} write": ["disk.lost-write", "disk.torn-write", "disk.misdirected-write"],
    }
    rows: Rows = [
        ["Target", *(kind.format(part) for kind in kinds for part in ("data", "metadata")), "Dead disk"]
    ]
    for target in values(results.trials(), "target"):
        cells = [
            letters(
                trial
                for trial in results.trials(target=target, fault=faults)
                if (trial.site == "file-data") == data
            )
            for faults in kinds.values()
            for data in (True, False)
        ]
        rows.append([f"`{target}`", *cells, letters(results.trials(target=target, fault="disk.fail"))])
    return rows


def blocks(results: rotlab.Results) -> Rows:
    rows: Rows = [["Target", "Flipped block", "Workload", "One copy", "All copies"]]
    alike: dict[tuple[str, ...], list[str]] = {}
    for target, site, workload in dict.fromkeys(
        (trial.target, trial.site, trial.workload) for trial in results.trials()
    ):
        cells = [
            results.trials(target=target, site=site, workload=workload, copies=copies)
            for copies in ("first", "all")
        ]
        alike.setdefault(
            (f"`{target}`", f"`{workload}`", *(letters(cell) if cell else "" for cell in cells)), []
        ).append(f"`{site}`")
    return rows + [[key[0], ", ".join(sites), *key[1:]] for key, sites in alike.items()]


def cuts(results: rotlab.Results) -> Rows:
    trials = results.trials()
    targets = values(trials, "target")
    rows: Rows = [["Disk", "Workload", *(f"`{target}`" for target in targets)]]
    for cache in dict.fromkeys(trial.axes["disk_cache"] for trial in trials):
        for workload in values(trials, "workload"):
            cells = [results.trials(target=target, workload=workload, disk_cache=cache) for target in targets]
            texts = [
                counts(cell) + (" (all)" if cell[0].injection.get("states") == len(cell) else "")
                for cell in cells
            ]
            rows.append([f"`{cache}`", f"`{workload}`", *texts])
    return rows


def application_cuts(results: rotlab.Results) -> Rows:
    names = values(results.trials(), "workload")
    return [[f"`{name}`" for name in names], [counts(results.trials(workload=name)) for name in names]]


def layout_scores(results: rotlab.Results) -> Rows:
    scores = {trial.target: trial.layout_score for trial in results.trials()}
    kinds = ["in-order", "round-robin", "mail"]
    bases = dict.fromkeys(target.split("-")[0] for target in scores)
    rows: Rows = [["`aged`", *(f"`{base}`" for base in bases)]]
    return rows + [[f"`{kind}`", *(f"{scores[f'{base}-{kind}']:.2f}" for base in bases)] for kind in kinds]


def yearly_risk(results: rotlab.Results) -> Rows:
    def shown(layout: rotlab.LayoutRisk, value: float, high: float) -> str:
        if not layout.ranks:
            return f"at least {value:.1g}" if value else "not measured"
        return f"{value:.1g} (at most {high:.1g})" if value else f"none seen (at most {high:.1g})"

    rows: Rows = [["Layout", "Total losses a year", "Losses of files a year", "Silent corruptions a year"]]
    return rows + [
        [
            f"`{each.target}`",
            shown(each, each.total_losses, each.total_losses_range[1]),
            shown(each, each.file_losses.value, each.file_losses.high),
            shown(each, each.silent.value, each.silent.high),
        ]
        for each in rotlab.risk(results).layouts
    ]


def ending(trial: rotlab.Trial) -> str:
    """What a scenario has left, in the short words that docs/results.md explains."""
    aftermath = trial.aftermath or {}
    words = {
        "wrong-data": "**wrong**",
        "unmountable": "**gone**",
        "stuck": "**stuck**",
        "files-lost": "named" if aftermath.get("named") else "unnamed",
        "changes-lost": "stale",
        "nothing-lost": "luck" if trial.by_chance else "ok" + LETTERS[trial.outcome].strip("R.-"),
    }.get(trial.left_with or "", "!")
    return words + ("†" if trial.rung not in (None, "degraded") else "")


def scenarios(results: rotlab.Results) -> Rows:
    only_for_risk = ("two-dead-and-", "three-dead-", "dead-log-and-")
    names = [name for name in values(results.trials(), "fault") if not name.startswith(only_for_risk)]
    rows: Rows = [["Layout", "Usable", *(name.replace("-", " ").capitalize() for name in names)]]
    for target in values(results.trials(), "target"):
        shape = results.trials(target=target)[0].aftermath or {}
        texts = [tallied(map(ending, results.trials(target=target, fault=name))) for name in names]
        rows.append([f"`{target}`", f"{shape['usable_disks']:g} of {shape['disks']}", *texts])
    return rows


def after_a_failed_write(trial: rotlab.Trial) -> str:
    found = in_the_last_step(trial)
    shows_later = trial.outcome in ("bad-data", "data-loss") and found not in ("**lost**", "**wrong**")
    return found + "†" * shows_later


def in_the_last_step(trial: rotlab.Trial) -> str:
    """What the scenario's last step found, which comes before the audit."""
    if not trial.reached:
        return "-"
    last = max(step["step"] for step in trial.steps)
    seen = [step for step in trial.steps if step["step"] == last and step["actor"] == "workload"]
    if wrong := [mismatch for step in seen for mismatch in step["mismatches"]]:
        return "**lost**" if wrong[0]["loss"] else "**wrong**"
    if failed := [step["name"] for step in seen if step["status"] != "ok"]:
        return "down" if failed[0].endswith("service") else "error"
    if any("though it has failed" in step["output"] for step in seen):
        return "**kept**"
    return "ok"


def failed_writes(results: rotlab.Results) -> Rows:
    ways = ["going-on", "going-on-evicted", "restart", "restart-evicted"]
    rows: Rows = [["Workload", "Target", *(way.replace("-", " ").capitalize() for way in ways)]]
    for workload in values(results.trials(), "workload"):
        for target in values(results.trials(workload=workload), "target"):
            trials = results.trials(workload=workload, target=target)
            cells = [
                tallied(after_a_failed_write(each) for each in trials if each.fault == f"{workload}-{way}")
                for way in ways
            ]
            rows.append([f"`{workload}`", f"`{target}`", *cells])
    return rows


def clusters(results: rotlab.Results) -> Rows:
    def cell_of(trial: rotlab.Trial) -> tuple[str, ...]:
        block = f", block {trial.axes['block']}" if "block" in trial.axes else ""
        node = "follower" if trial.axes.get("node") else "leader"
        return (
            f"`{trial.workload}`",
            f"`{trial.target}`",
            node,
            f"`{(trial.site or '').rpartition('/')[2]}`{block}",
        )

    def ending_of(trial: rotlab.Trial) -> str:
        return " ".join(
            [
                LETTERS[trial.outcome],
                *["down"] * (trial.service != "up"),
                *["**spread**"] * bool(trial.spread),
            ]
        )

    trials, faults = results.trials(), values(results.trials(), "fault")
    headings: Rows = [["Workload", "Target", "Node", "File", *(f"`{fault}`" for fault in faults)]]
    return headings + [
        [
            *cell,
            *(
                tallied(ending_of(each) for each in trials if (cell_of(each), each.fault) == (cell, fault))
                for fault in faults
            ),
        ]
        for cell in dict.fromkeys(map(cell_of, trials))
    ]


def searches(results: rotlab.Results) -> Rows:
    found = results.sql(
        """SELECT target, COUNT(*) AS programs, COUNT(rule) AS failures,
                  (SELECT COUNT(*) FROM findings WHERE findings.target = trials.target) AS findings
           FROM trials GROUP BY target"""
    )
    columns = ("programs", "failures", "findings")
    rows: Rows = [["Target", *map(str.capitalize, columns)]]
    return rows + [[f"`{row['target']}`", *(f"{row[column]:,}" for column in columns)] for row in found]


TABLES: dict[str, list[Callable[[rotlab.Results], Rows]]] = {
    "compare-filesystems": [layouts],
    "choose-a-layout": [scenarios, yearly_risk],
    "zfs-disk": [blocks],
    "honest-cuts": [cuts],
    "sqlite-power": [cuts],
    "application-cuts": [application_cuts],
    "failed-fsync": [failed_writes],
    "cluster-corruption": [clusters],
    "explore": [searches],
    "ageing": [layout_scores],
    "disk-fields": [field_tables.totals, field_tables.crashes, field_tables.harmful_repairs],
    "zfs-memory": [memory_tables.fields],
    "zfs-random-states": [memory_tables.with_all_flips, memory_tables.with_one_flip],
    "bad-ram": [memory_tables.scrubs, memory_tables.ecc],
    "failing-calls": [memory_tables.failed_calls],
}


def main() -> None:
    results = rotlab.open(sys.argv[1])
    campaign = str(results.sql("SELECT campaign FROM trials LIMIT 1")[0]["campaign"]).split("-seed-")[0]
    if campaign not in TABLES:
        sys.exit(f"there is no table for {campaign}, only for {', '.join(TABLES)}")
    for table in TABLES[campaign]:
        headings, *rows = table(results)
        print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
        print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
