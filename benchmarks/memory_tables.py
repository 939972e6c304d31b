"""The manual's tables on faults in memory and on failing calls. tables.py prints them."""

import collections
import json

from table_cells import Rows, counts, letters, values

import rotlab

# From Tables 5 and 6 of Zhang and others, FAST 2010. The second is R, W, C and S in per cent, for 16 flips.
STUDY_FIELDS = {
    "dnode.dn_type": {"mos-dnode": "C"},
    "dnode.dn_nlevels": dict.fromkeys(["file", "dir", "mos-dnode", "dataset", "dataset-child-map"], "C"),
    "dnode.dn_maxblkid": {"file": "C", "dir": "C"},
    "dnode.dn_indblkshift": {"file": "BC", "dir": "E"},
    "dnode.dn_checksum": {"file": "C"},
    "dnode.dn_compress": {"file": "C"},
    "dnode_phys.dn_nlevels": {"file": "BC", "dir": "C", "dataset-child-map": "C"},
    "dnode_phys.dn_maxblkid": {"file": "BC"}
    | dict.fromkeys(["dir", "dataset", "dataset-dir", "dataset-child-map"], "C"),
    "dnode_phys.dn_indblkshift": {"file": "C"},
    "dnode_phys.dn_nblkptr": {"dataset": "C"},
    "dnode_phys.dn_bonuslen": dict.fromkeys(["file", "dataset", "dataset-dir"], "C"),
    "znode.z_size": {"dir": "E"},
    "znode.z_pflags": {"file": "E", "dir": "E"},
    "dsl_dataset_phys.ds_dir_obj": {"dataset": "E"},
    "dsl_dir_phys.dd_head_dataset_obj": {"dataset-dir": "E"},
    "dsl_dir_phys.dd_child_dir_zapobj": {"dataset-dir": "CE"},
}
STUDY_CHANCES = {
    "varmail": (9, 0, 5, 86),
    "oltp": (26, 2, 16, 60),
    "webserver": (11, 20, 19, 61),
    "fileserver": (69, 44, 23, 28),
}


def fields(results: rotlab.Results) -> Rows:
    """The fields in which either study found harm."""
    by_field: dict[str, dict[str, list[rotlab.Trial]]] = collections.defaultdict(dict)
    for trial in results.trials(target="zfs"):
        owner, _, field = (trial.site or "").partition(".")
        if field:
            by_field[field].setdefault(owner, []).append(trial)
    owners = list(dict.fromkeys(owner for cells in by_field.values() for owner in cells))
    rows: Rows = [["Field", *(f"`{owner}`" for owner in owners)]]
    for field, cells in by_field.items():
        found = {owner: letters(trials).rstrip(".") or "." for owner, trials in cells.items()}
        for owner, theirs in STUDY_FIELDS.get(field, {}).items():
            found[owner] += f" ({theirs})"
        if set(found.values()) != {"."}:
            rows.append([f"`{field}`", *(found.get(owner, "") for owner in owners)])
    return rows


def interval_of(chance: rotlab.Probability) -> str:
    """Empty for trials from one starting state."""
    if chance.pk_low is None or chance.pk_high is None:
        return ""
    return f" [{100 * chance.pk_low:.0f}, {100 * chance.pk_high:.0f}]"


def with_all_flips(results: rotlab.Results) -> Rows:
    rows: Rows = [["16 flips", *"RWCS"]]
    for workload, study in STUDY_CHANCES.items():
        ours = [each for each in results.probabilities() if each.workload == workload]
        texts = [
            f"{100 * each.pk:.0f}{interval_of(each)} ({theirs})"
            for each, theirs in zip(ours, study, strict=True)
        ]
        rows.append([workload, *texts])
    return rows


def with_one_flip(results: rotlab.Results) -> Rows:
    rows: Rows = [["One flip", *"RWCS"]]
    for workload, study in STUDY_CHANCES.items():
        ours = [each for each in results.probabilities() if each.workload == workload]
        theirs = [*(1 - (1 - share / 100) ** (1 / 16) for share in study[:3]), (study[3] / 100) ** (1 / 16)]
        texts = [
            "{:.1f} [{:.1f}, {:.1f}] ({:.1f})".format(
                *(100 * (figure or 0) for figure in (each.p1, each.p1_low, each.p1_high, other))
            )
            for each, other in zip(ours, theirs, strict=True)
        ]
        rows.append([workload, *texts])
    return rows


def scrubs(results: rotlab.Results) -> Rows:
    """Each scenario has a twin for the other side of the mirror."""
    cells = collections.defaultdict(list)
    for trial in results.trials(site=None):
        cells[trial.target, trial.fault.rpartition("-side-")[0]].append(trial)
    rows: Rows = [["Target", "Scenario", "Bits met", "Crashes", "Side 0 damaged", "Side 1 damaged"]]
    for (target, name), trials in cells.items():
        met = [len(trial.injection["faults"][0]["stuck"]) for trial in trials]
        sides = [[trial for trial in trials if trial.fault.endswith(side)] for side in "01"]
        damaged = [
            f"{sum(each.left_with != 'nothing-lost' for each in side)} of {len(side)}" for side in sides
        ]
        crashes = f"{sum(trial.crashed or 0 for trial in trials)} of {len(trials)}"
        bits = " to ".join(map(str, sorted({min(met), max(met)})))
        rows.append([f"`{target}`", f"`{name}`", bits, crashes, *damaged])
    return rows


def ecc(results: rotlab.Results) -> Rows:
    columns = {
        f"{data} data, {memory}": {"site": site, **keys}
        for data, site in (("Clean", "file-data"), ("Dirty", "file-data-dirty"))
        for memory, keys in (
            ("no ECC", {"fault": "memory.flip"}),
            ("ECC, read first", {"fault": "memory.ecc", "found_by": "read"}),
            ("ECC, scrubbed first", {"fault": "memory.ecc", "found_by": "scrub"}),
        )
    }
    rows: Rows = [["Target", *columns]]
    return rows + [
        [f"`{target}`", *(counts(results.trials(target=target, **column)) for column in columns.values())]
        for target in values(results.trials(fault="memory.ecc"), "target")
    ]


def failed_calls(results: rotlab.Results) -> Rows:
    """The report's two tables, added up for each target."""
    rows: Rows = [["Can really fail", "Target", "Calls", "Detected", "Application", "Consistent", "Usable"]]
    for table in json.loads(results.report(format="json") or "")["tables"]:
        if not table["title"].startswith("Calls that failed"):
            continue
        for target in dict.fromkeys(row[0] for row in table["rows"]):
            own = [row for row in table["rows"] if row[0] == target]
            texts = []
            for column in range(3, 7):
                tally: collections.Counter[str] = collections.Counter()
                for row in own:
                    for part in row[column].split(", "):
                        count, _, word = (part if part[0].isdigit() else f"{row[2]} {part}").partition(" ")
                        tally[word] += int(count)
                texts.append(", ".join(f"{count} {word}" for word, count in tally.most_common()))
            calls = str(sum(int(row[2]) for row in own))
            rows.append(["no" if "never" in table["title"] else "yes", f"`{target}`", calls, *texts])
    return rows
