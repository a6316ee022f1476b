"""The `paleopep` command."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from paleopep import __version__
from paleopep.errors import UserError

# Each is a module of paleopep.commands, imported only when it is used.
COMMANDS = {
    "run": "analyse a folder of spectra, or whatever a config file names",
    "init": "write a commented config and sheets to fill in",
    "simulate": "write a study with known truth",
    "inspect": "print what is read from an input file",
    "draw": "draw an MS/MS spectrum with its fragment ions, as SVG",
    "pqi": "fit the mixed model alone, to a table of q values",
    "markers": "list the markers that separate taxa, or build a marker table",
}


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="paleopep", description="Species and deamidation of ancient proteins."
    )
    parser.add_argument("--version", action="version", version=f"paleopep {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary)
        if words[:1] == [name]:
            command = importlib.import_module(f"paleopep.commands.{name}")
            subparser.description = command.__doc__
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    end = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    return parser.parse_args(words[:end] or ["--help"], argparse.Namespace(passed_on=words[end + 1 :]))


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(list(sys.argv[1:] if argv is None else argv))
    try:
        arguments.run(arguments)
    except (UserError, OSError) as error:
        sys.exit(f"paleopep: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
