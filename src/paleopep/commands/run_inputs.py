"""From the words after `paleopep run` to settings: which files are spectra, runs, results or a config."""

import argparse
import csv
import glob
import io
import os
from collections.abc import Sequence
from pathlib import Path

from paleopep.errors import UserError
from paleopep.planning.config import Config, check_layer, merge, read_config
from paleopep.planning.keys import short_hash

_CONFIG_ENDINGS = (".yaml", ".yml")
_SOURCE = "command line"


def _paths(words: Sequence[str]) -> list[Path]:
    """A pattern that the shell has left as it is, as Windows does, is expanded here."""
    paths: list[Path] = []
    for word in words:
        matches = [] if os.path.lexists(word) else sorted(glob.glob(word))  # noqa: PTH207
        paths += map(Path, matches or [word])
    return list(dict.fromkeys(path.expanduser() for path in paths))


def _sheet(rows: Sequence[dict[str, str]]) -> str:
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), delimiter="\t", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()


def _names(files: Sequence[Path]) -> list[str]:
    """Their stems, each with as many folders in front as it takes to tell it from the others."""
    from paleopep.lcms.psms.run_names import run_name

    names, depth = [run_name(file.name) for file in files], 0
    while repeated := {name for name in names if names.count(name) > 1}:
        depth += 1
        names = [
            "/".join(file.parts[-depth:]) if name in repeated else name
            for file, name in zip(files, names, strict=True)
        ]
    return names


def _lcms_sheets(paths: list[Path], sample: str | None, out: Path) -> tuple[list[Path], dict[str, str]]:
    """The paths that are left for the MALDI-TOF branch, and the text of the sheets `runs` and `searches`."""
    from paleopep.formats.maldi.finding import find_files, find_spectra
    from paleopep.formats.recognising import file_kind

    found: dict[str, list[Path]] = {"run": [], "search": []}
    left = []
    for path in paths:
        files = find_files(path.resolve(), [out])
        kinds = ["spectrum" if file.name.lower() == "fid" else file_kind(file) for file in files]
        for file, kind in zip(files, kinds, strict=True):
            found.get(kind, []).append(file)
        if found.keys().isdisjoint(kinds):
            left.append(path)
        elif "spectrum" in kinds:
            left += find_spectra(path.resolve(), [out, *found["run"], *found["search"]])
    runs, searches = (list(dict.fromkeys(found[kind])) for kind in ("run", "search"))
    rows = {
        "runs": [
            {"run": name, "file": str(file), "sample": sample or name}
            for name, file in zip(_names(runs), runs, strict=True)
        ],
        "searches": [
            {"search": name, "file": str(file)} for name, file in zip(_names(searches), searches, strict=True)
        ],
    }
    return left, {name: _sheet(own) for name, own in rows.items() if own}


def read_arguments(arguments: argparse.Namespace) -> tuple[Config, Path, dict[Path, str]]:
    """The settings, the results folder, and the text of each sheet that the settings name and that is new."""
    paths = _paths(arguments.inputs)
    configs = [path for path in paths if path.suffix.lower() in _CONFIG_ENDINGS]
    paths = [path for path in paths if path not in configs]
    configs = [*filter(None, [arguments.configfile]), *configs]
    if not paths and not configs:
        raise UserError(
            "Give a folder of spectra, files, or a config file; `paleopep init DIR` writes one to fill in."
        )
    values = merge(*map(read_config, configs))
    out = (arguments.out or Path(values.get("out", "results"))).resolve()
    sheets: dict[Path, str] = {}
    lcms = {"fasta": arguments.fasta}
    if arguments.fasta:
        paths, texts = _lcms_sheets(paths, arguments.one_sample, out)
        if not texts and "lcms" not in values:
            raise UserError(
                "--fasta is for LC-MS/MS runs and search results, and none is among the files given."
            )
        for name, text in texts.items():
            sheets[path := out / f".snakemake/paleopep/{name}-{short_hash(text)}.tsv"] = text
            lcms[name] = str(path)
    taxa = arguments.taxa
    if taxa and "," in taxa and not Path(taxa).is_file():
        taxa = [name.strip() for name in taxa.split(",") if name.strip()]
    if arguments.fasta or "lcms" in values:
        lcms["taxa"] = taxa
    typed: Config = {"lcms": lcms}
    if paths or "maldi" in values or values.get("demo"):
        spectra = str(paths[0]) if len(paths) == 1 else list(map(str, paths)) or None
        typed["maldi"] = {"spectra": spectra, "samples": arguments.samples, "taxa": taxa}
        typed["maldi"]["one_sample"] = arguments.one_sample
    elif arguments.samples:
        raise UserError(
            "--samples is for MALDI-TOF spectra; for LC-MS/MS runs, set lcms.runs in a config file."
        )
    return merge(values, check_layer(typed, Path.cwd(), _SOURCE)), out, sheets
