"""Telling which run a results file means: engines name a run after its raw file, and users as they like."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

_EXTENSIONS = re.compile(
    r"(\.(gz|mzml|mzxml|mgf|raw|d|wiff|ms2|pkl|apl|dta|mzbin|pep|pepxml|xml|txt|tsv|csv|pin|dat|mzid))+$",
    re.IGNORECASE,
)
# What MSFragger, MetaMorpheus and pFind add to the name of a file that they have processed.
_PROCESSED = re.compile(r"(_(un)?calibrated|-calib|-averaged|_(hcd|cid|etd)(ft|it))+$")
_MAX_LISTED = 8


@dataclass(frozen=True)
class ListedRun:
    """What the searches sheet says of a file's run.

    `run` is empty if it says nothing. `fallback` is for a file that names no run either. `siblings` are
    the keys of the other runs that the same file is listed for.
    """

    run: str = ""
    fallback: str = ""
    siblings: Collection[str] = ()


def run_name(file: str) -> str:
    """A file's name with no folders or extensions, whichever system its path comes from."""
    return _EXTENSIONS.sub("", re.split(r"[/\\]", file.strip().rstrip("/\\"))[-1])


def run_key(name: str) -> str:
    """A name without case, folders and what engines add, so that names of one run compare equal."""
    # macOS stores the accents of a file's name apart from their letters.
    return _PROCESSED.sub("", unicodedata.normalize("NFC", run_name(name)).casefold())


def assign_runs(
    own: Sequence[str], listing: ListedRun, by_key: Mapping[str, str]
) -> list[tuple[str, str | None]]:
    """(run, the name that the file has for it) for each run to take from a file; None if it has no hits.

    `by_key` leads from keys to the runs of the sheet. ValueError if the file lacks the listed run.
    """
    known = [(by_key.get(run_key(name), name) if name else listing.fallback, name) for name in own]
    if not listing.run:
        return [*known] or [(listing.fallback, None)]
    exact = [name for name in own if name == listing.run]
    alike = [
        name for run, name in known if name and (run == listing.run or run_key(name) == run_key(listing.run))
    ]
    if exact or alike:
        return [(listing.run, (exact or alike)[0])]
    if not own or any(run_key(name) in listing.siblings for name in own):
        return [(listing.run, None)]
    if len(own) == 1 and not listing.siblings:
        return [(listing.run, own[0])]
    listed = ", ".join(f"'{name}'" for name in own[:_MAX_LISTED]) + (", ..." * (len(own) > _MAX_LISTED))
    raise ValueError(f"it has no run '{listing.run}', only {listed}; name one of these, or leave 'run' empty")
