"""Analyse MALDI-TOF spectra, LC-MS/MS runs or search results, or whatever a config file names.
Arguments after -- go to Snakemake."""

import argparse
import gc
import os
import sys
import threading
from pathlib import Path

import yaml

from paleopep.commands.run_inputs import read_arguments
from paleopep.errors import UserError
from paleopep.formats.common.storage import write_json, write_text
from paleopep.locations import WORKFLOW
from paleopep.planning.caches import user_cache
from paleopep.planning.config import complete, is_demo
from paleopep.planning.keys import short_hash
from paleopep.steps.runtime.script import COMMAND_VARIABLE
from paleopep.supervision.stopping import stop_on_signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", metavar="FILE", help="spectra, folders of them, or a config file"
    )
    parser.add_argument("--samples", metavar="SHEET", help="a sheet that ties files or spots to samples")
    parser.add_argument("--one-sample", metavar="NAME", help="take all the files as replicates of one sample")
    parser.add_argument(
        "--taxa",
        metavar="PANEL",
        help="the animals to expect: vertebrates (default), parchment, domestic, a region (see `paleopep "
        "markers panels`), names or files, joined by commas",
    )
    parser.add_argument(
        "--fasta",
        metavar="DB",
        help="proteins; LC-MS/MS runs and search results among the files are then used",
    )
    parser.add_argument(
        "--configfile", metavar="YAML", type=Path, help="settings; `paleopep init` writes one"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help="the results folder (default: results)")
    parser.add_argument("--cores", metavar="N", help="how many cores to use (default: all)")
    parser.add_argument("--slurm", action="store_true", help="send the jobs to a SLURM cluster")
    parser.add_argument(
        "--verbose", action="store_true", help="show all of Snakemake's and the jobs' messages"
    )


def _snakemake_words(arguments: argparse.Namespace, out: Path, configfile: Path) -> list[str]:
    words = ["--snakefile", WORKFLOW / "Snakefile", "--directory", out, "--configfile", configfile]
    # As flags, because Snakemake announces a profile, even ahead of a one-line error.
    profile = yaml.safe_load((WORKFLOW / "profiles/default/config.yaml").read_text(encoding="utf-8"))
    words += [f"--{name}" if value is True else f"--{name}={value}" for name, value in profile.items()]
    words += ["--workflow-profile", "none"]
    if arguments.slurm:
        words += ["--profile", WORKFLOW / "profiles/slurm"]
    if arguments.cores or not arguments.slurm:
        words += ["--cores", arguments.cores or "all"]
    # A flag without values closes our options, so that none takes a target for its own.
    return [*map(str, words), "--nolock", *arguments.passed_on]


def run(arguments: argparse.Namespace) -> None:
    stop_on_signals(lambda: None)
    if arguments.cores not in (None, "all") and not (arguments.cores.isdecimal() and int(arguments.cores)):
        raise UserError(f"--cores takes a whole number from 1, or 'all', not '{arguments.cores}'.")
    values, out, sheets = read_arguments(arguments)
    # Named by content, so that a second run cannot change it under the cluster jobs of the first.
    configfile = out / f".snakemake/paleopep/config-{short_hash(values)}.json"
    try:
        for path, text in sheets.items():
            write_text(path, text)
        if not is_demo(values):
            complete(values, str(arguments.configfile or "command line"))
        write_json(configfile, values)
    except OSError as error:
        raise UserError(f"Results cannot be written to {out}: {error.strerror}.") from None
    os.environ[COMMAND_VARIABLE] = "verbose" if arguments.verbose or arguments.passed_on else "progress"
    if cache := user_cache():
        os.environ["PALEOPEP_CACHE"] = str(cache)
    # Snakemake would otherwise keep copies of the workflow's files under the home folder.
    os.environ["XDG_CACHE_HOME"] = str(out / ".snakemake/cache")

    # Importing Snakemake and planning a library make a million objects, and next to no cycles.
    gc.set_threshold(100_000)
    from snakemake.cli import args_to_api, parse_args

    parser, options = parse_args(_snakemake_words(arguments, out, configfile))
    if not args_to_api(options, parser):
        sys.exit(f"paleopep: the run did not finish; the cause is above, and the logs are in {out / 'logs'}.")
    # Snakemake leaves timers behind, for which Python would wait a second before it exits.
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()
    gc.freeze()
