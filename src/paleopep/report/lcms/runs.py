"""The report's account of the LC-MS/MS runs, and of the searches that were made of them here."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from paleopep.report.blocks import Block, Section, note, table, text
from paleopep.wording import counted

Facts = dict[str, Any]

_MIN_COLLAGEN_PEPTIDES = 2
_ANALYSERS = {"orbitrap": "Orbitrap", "fticr": "FT-ICR", "tof": "time-of-flight", "ion_trap": "ion trap"}
_STRATEGIES = {
    "narrow": "A narrow search compares each spectrum, once, with the peptides of the same mass.",
    "open": "An open search lets a peptide's mass differ by -150 to +500 Da, to find modifications.",
    "refined": "A refined search first finds the proteins present, then searches those more thoroughly.",
    "multipass": (
        "A multi-pass search keeps the proteins that a first pass or de novo sequencing points to, lets an "
        "open search pick the common modifications, and then searches for those."
    ),
}
_DE_NOVO = {
    "tags": "Sequence tags of three residues were read from each spectrum, after Tabb et al. (2008).",
    "casanovo": "Spectra were sequenced de novo with Casanovo (Yilmaz et al. 2024).",
}
_RESCORING = {
    "fixed": "a fixed sum of the log odds of the fragments, the precursor mass and the kind of peptide",
    "learned": "logistic regression (scikit-learn) with three-fold cross-validation",
}


def _distinct(words: Iterable[str], joint: str = " or ") -> str:
    return joint.join(dict.fromkeys(words))


def _scans(run: Facts, level: int) -> str:
    analyser = run[f"ms{level}_analyser"]
    return f"{run[f'n_ms{level}']:,}" + (f" ({_ANALYSERS.get(analyser, analyser)})" if analyser else "")


def runs_section(runs: Sequence[Facts]) -> Section:
    read = [run for run in runs if run["status"] == "ok"]
    failed = [run for run in runs if run["status"] != "ok"]
    summary = [
        f"In all, {sum(run['n_ms2'] for run in read):,} MS/MS spectra were read from "
        f"{counted(len(read), 'LC-MS/MS run')}."
    ]
    blocks = []
    if failed:
        summary.append(f"{counted(len(failed), 'run')} could not be read. The reasons are in lcms/runs.tsv.")
        blocks += [
            note(summary[-1]),
            table(["Run", "Reason"], [[r["run"], r["reason"]] for r in failed], "Runs left out."),
        ]
        summary.append(failed[0]["reason"])
    warnings = [warning for run in read for warning in run["warnings"]]
    blocks += map(note, warnings)
    summary += warnings[:3]
    rows = [
        [
            *(run["run"], Path(run["file"]).name, run["format"], _scans(run, 1), _scans(run, 2)),
            ""
            if run["first_rt_seconds"] is None
            else f"{run['first_rt_seconds'] / 60:.1f} to {run['last_rt_seconds'] / 60:.1f}",
        ]
        for run in read
    ]
    caption = (
        "MS/MS spectra identify peptides. Survey scans weigh whole peptides, and are needed to check a "
        "deamidation; MGF files have none."
    )
    blocks.append(table(["Run", "File", "Format", "Survey scans", "MS/MS spectra", "Minutes"], rows, caption))
    readers = [run["reader"] for run in read if run["reader"] != "paleopep"]
    methods = f"Thermo raw files were read with {_distinct(readers)}." if readers else ""
    return Section("Searches", "Runs", blocks, summary, methods)


def _methods(searches: Sequence[Facts]) -> str:
    def each(column: str) -> str:
        return _distinct(row[column] for row in searches)

    def modifications(column: str) -> str:
        return _distinct((name for row in searches for name in row[column]), ", ") or "none"

    engines = _distinct((f"{row['engine']} ({row['version']})" for row in searches), " and ")
    words = (
        f"Runs were searched with {engines} against {each('database')}, with a decoy for each sequence "
        f"(digestion: {each('enzyme')}; precursor tolerance {each('precursor_tolerance')}; "
        f"fragment tolerance {each('fragment_tolerance')}; "
        f"fixed modifications: {modifications('fixed_modifications')}; "
        f"variable: {modifications('variable_modifications')}). "
    )
    if any(row["strategy"] in ("refined", "multipass") for row in searches):
        words += "A first pass chose each run's proteins, keeping or dropping each with its decoy. "
    if any(row["is_shortlisted"] for row in searches):
        words += (
            "Where there were too many peptides to index, paleopep shortlisted the best for each spectrum, "
            "targets and decoys alike, and the engine scored those. "
        )
    if any(row["strategy"] == "multipass" for row in searches):
        words += "An open search then chose further modifications (Rodriguez Palomo et al. 2024). "
    return f"{words}Matches were rescored by {_distinct(_RESCORING[row['rescoring']] for row in searches)}."


def _warnings(searches: Sequence[Facts]) -> list[str]:
    warnings = []
    for row in searches:
        if 2 * row["n_searched"] < row["n_ms2"] or not row["n_ms2"]:
            warnings.append(
                f"Only {row['n_searched']:,} of the {row['n_ms2']:,} MS/MS spectra of {row['run']} could be "
                "searched. A spectrum needs a positive precursor, six peaks, and collisions rather than ETD."
            )
        if row["n_searched"] and not row["n_hits"]:
            warnings.append(
                f"{row['engine']} matched no spectrum of {row['run']} better than chance. Unless it is a "
                "blank, check that the database holds its proteins, and the enzyme and modifications."
            )
        if row["n_collagen_peptides"] >= _MIN_COLLAGEN_PEPTIDES and not row["has_hydroxyproline"]:
            warnings.append(
                f"{row['run']} contains collagen, and most of its peptides are missed unless hydroxyproline "
                "is searched. Set lcms.preset to collagen, or to bone if the sample is old."
            )
        if row["strategy"] == "multipass" and not row["has_accurate_precursors"]:
            warnings.append(
                f"No modification was added for {row['run']}, because its precursor masses are not accurate "
                "enough to identify one."
            )
    return list(dict.fromkeys(warnings))


def _settings_table(searches: Sequence[Facts]) -> Block:
    columns = [
        "Search",
        "Run",
        "Digestion",
        "Precursor tolerance",
        "Fragment tolerance",
        "Proteins searched last",
        "Score",
        "Seconds",
    ]
    rows = [
        [
            *(row[name] for name in ("search", "run", "enzyme", "precursor_tolerance", "fragment_tolerance")),
            f"{row['n_proteins_kept']:,} of {row['n_proteins']:,}",
            row["rescoring"],
            row["seconds"],
        ]
        for row in searches
    ]
    caption = (
        "The tolerances suit each run's instrument, unless you set them. If a run has about 200 identified "
        "peptides or more, its score is learned from them. Otherwise a fixed score is used. The running "
        "time includes the earlier passes."
    )
    return table(columns, rows, caption)


def engines_section(searches: Sequence[Facts], de_novo: Sequence[str] = ()) -> Section:
    done = [row for row in searches if row["status"] == "ok"]
    failed = [[row["search"], row["run"], row["reason"]] for row in searches if row["status"] != "ok"]
    blocks = [text(_distinct((_STRATEGIES[row["strategy"]] for row in searches), " "))]
    blocks += map(note, _warnings(done))
    blocks.append(_settings_table(done))
    found = {
        (row["run"], name): [f"{mass:+.4f}", *counts]
        for row in done
        for name, mass, *counts in row["discoveries"]
    }
    if found:
        columns = ["Run", "Modification", "Mass (Da)", "Spectra", "Peptides"]
        caption = (
            "The open search added these modifications. Each name is the likeliest one for that mass, and "
            "is not proven. A negative mass such as -57.0215 (C) means that the fixed modification is "
            "sometimes missing."
        )
        blocks.append(table(columns, [[*key, *values] for key, values in found.items()], caption))
    if failed:
        blocks.append(table(["Search", "Run", "Reason"], failed, "These searches could not be run."))
    methods = [*([_methods(done)] if done else []), *(_DE_NOVO[name] for name in de_novo)]
    blocks = (blocks if searches else []) + [text(_DE_NOVO[name]) for name in de_novo]
    return Section("Searches", "Searches made here", blocks, _warnings(done)[:3], " ".join(methods))


def sections(
    runs: Sequence[Facts], searches: Sequence[Facts] = (), de_novo: Sequence[str] = ()
) -> list[Section]:
    return [runs_section(runs), *([engines_section(searches, de_novo)] if searches or de_novo else [])]
