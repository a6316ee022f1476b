"""Analyse a folder of MALDI spectra, or whatever a config file names. Arguments after -- go to Snakemake."""

import argparse
import gc
import os
import sys
import threading
from pathlib import Path

import yaml

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_json
from paleopep.locations import WORKFLOW
from paleopep.planning.caches import user_cache
from paleopep.planning.config import Config, check_layer, complete, is_demo, merge, read_config
from paleopep.planning.keys import short_hash
from paleopep.supervision.stopping import stop_on_signals
from paleopep.supervision.workflow import WORKERS_VARIABLE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("spectra", nargs="?", metavar="SPECTRA", help="a folder of MALDI spectra")
    parser.add_argument("--samples", metavar="SHEET", help="a sheet that ties files or spots to samples")
    parser.add_argument(
        "--taxa",
        metavar="PANEL",
        help="mammals (default), parchment, names joined by commas, or a marker table",
    )
    parser.add_argument(
        "--configfile", metavar="YAML", type=Path, help="settings; `paleopep init` writes one"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="the results folder (default: results)")
    parser.add_argument("--cores", metavar="N", help="how many cores to use (default: all)")
    parser.add_argument("--slurm", action="store_true", help="send the jobs to a SLURM cluster")


def _settings(arguments: argparse.Namespace) -> Config:
    if not arguments.spectra and not arguments.configfile:
        raise UserError(
            "Give a folder of spectra, or --configfile; `paleopep init DIR` writes one to fill in."
        )
    taxa = arguments.taxa
    if taxa and "," in taxa and not Path(taxa).is_file():
        taxa = [name.strip() for name in taxa.split(",") if name.strip()]
    typed = {"maldi": {"spectra": arguments.spectra, "samples": arguments.samples, "taxa": taxa}}
    from_file = read_config(arguments.configfile) if arguments.configfile else {}
    values = merge(from_file, check_layer(typed, Path.cwd(), "command line"))
    if not is_demo(values):
        complete(values, str(arguments.configfile or "command line"))
    return values


def run(arguments: argparse.Namespace) -> None:
    stop_on_signals(lambda: None)
    values = _settings(arguments)
    if arguments.cores not in (None, "all") and not (arguments.cores.isdecimal() and int(arguments.cores)):
        raise UserError(f"--cores takes a whole number from 1, or 'all', not '{arguments.cores}'.")
    out = (arguments.out or Path(values.get("out", "results"))).resolve()
    # Named by content, so that a second run cannot change it under the cluster jobs of the first.
    configfile = out / f".snakemake/paleopep/config-{short_hash(values)}.json"
    try:
        write_json(configfile, values)
    except OSError as error:
        raise UserError(f"Results cannot be written to {out}: {error.strerror}.") from None
    os.environ[WORKERS_VARIABLE] = "1"
    if cache := user_cache():
        os.environ["PALEOPEP_CACHE"] = str(cache)
    # Snakemake would otherwise keep copies of the workflow's files under the home folder.
    os.environ["XDG_CACHE_HOME"] = str(out / ".snakemake/cache")
    words = [
        "--snakefile",
        WORKFLOW / "Snakefile",
        "--directory",
        out,
        "--configfile",
        configfile,
    ]
    # As flags, because Snakemake announces a profile, even ahead of a one-line error.
    profile = yaml.safe_load((WORKFLOW / "profiles/default/config.yaml").read_text(encoding="utf-8"))
    words += [f"--{name}" if value is True else f"--{name}={value}" for name, value in profile.items()]
    words += ["--workflow-profile", "none"]
    if arguments.slurm:
        words += ["--profile", WORKFLOW / "profiles/slurm"]
    if arguments.cores or not arguments.slurm:
        words += ["--cores", arguments.cores or "all"]
    if not arguments.passed_on:
        words += ["--quiet", "rules", "host", "reason"]

    # Importing Snakemake and planning a library make a million objects, and next to no cycles.
    gc.set_threshold(100_000)
    from snakemake.cli import args_to_api, parse_args

    # A flag without values closes our options, so that none takes a target for its own.
    parser, options = parse_args([*map(str, words), "--nolock", *arguments.passed_on])
    if not args_to_api(options, parser):
        sys.exit(f"paleopep: the run did not finish; the cause is above, and the logs are in {out / 'logs'}.")
    # Snakemake leaves timers behind, for which Python would wait a second before it exits.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()
