"""The list of the results that paleopep wrote in a folder. No other file there is replaced or removed."""

import contextlib
import itertools
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from paleopep.errors import UserError
from paleopep.planning.files import FileIndex
from paleopep.planning.notes import recall, remember
from paleopep.steps.runtime.records import RECORDS, files_in
from paleopep.supervision.history import changes, facts_of
from paleopep.supervision.released import released_results, released_work
from paleopep.wording import listed

# Twice, since work/ may be deleted, and a copy of a folder may lack its hidden files.
_LEDGERS = (".paleopep-results.json", "work/plan/results.json")
SET_ASIDE = "earlier_results"
_OWN_FOLDERS = ("work", "logs", "report_files", SET_ASIDE)
_ADVICE = "move it, or choose another folder for the results"


def _identity(path: str | Path) -> tuple[int, ...] | None:
    """The same for every path to one file. Some network drives give no inode, hence its size and date."""
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


class Ledger:
    """`results` holds, by path, each one's `sha256` and what made it. One being written has no hash yet."""

    def __init__(self, out: Path) -> None:
        self._out = out
        stored = next(filter(None, (recall(out / name) for name in _LEDGERS)), {})
        self.results: dict[str, dict[str, Any]] = stored.get("results", {})
        # What was set aside and has not yet been said in a summary, by the folder that it went to.
        self.unreported: dict[str, list[str]] = stored.get("unreported", {})
        self.old_work: list[str] = stored.get("old_work", [])
        # Of the last results that a summary was written for.
        self.facts: dict[str, str] = stored.get("facts", {})
        if not stored:
            self.facts = facts_of(out)
            self.results = {name: {} for name in released_results(out)}
            self.old_work = released_work(out)
        self._is_new = not (stored or self.results or self.old_work or (out / RECORDS).is_dir())

    def save(self) -> None:
        note: dict[str, Any] = {
            "results": self.results,
            "unreported": self.unreported,
            "old_work": self.old_work,
        }
        note |= {"facts": self.facts}
        for name in _LEDGERS:
            remember(self._out / name, {"format_version": 1, **note})

    def paths(self) -> list[Path]:
        """All that must not be taken for input."""
        return [self._out / name for name in (*_OWN_FOLDERS, *self.results)]

    def _is_ours(self, name: str, hashes: FileIndex) -> bool:
        """A folder that is being written owns what is in it."""
        path = self._out / name
        entry = self.results.get(name, self.results.get(name.rpartition("/")[0]))
        if entry is None or path.is_symlink():
            return False
        return "sha256" not in entry or hashes.current(path) == entry["sha256"] or not path.stat().st_size

    def check(self, outputs: Iterable[str], inputs: Collection[str], hashes: FileIndex) -> None:
        """Refuse if writing these outputs and logs would touch an input or a file of the user's."""
        taken = set(map(_identity, inputs)) - {None}
        for output in outputs:
            is_result = not output.startswith(("work/", "logs/"))
            if not is_result and not self._is_new:
                continue
            # The files of a batch lie beside its index, under names that are not known yet.
            top = "/".join(output.split("/")[:2]) if output.startswith("work/") else output
            for path in files_in(self._out / top):
                name = path.relative_to(self._out).as_posix()
                if _identity(path) in taken:
                    raise UserError(f"{path} is an input, and a result would replace it; {_ADVICE}.")
                if os.path.lexists(path) and not self._is_ours(name, hashes):
                    cause = (
                        "was edited after paleopep wrote it" if name in self.results else "is not paleopep's"
                    )
                    raise UserError(f"{path} {cause}, and a result would replace it; {_ADVICE}.")

    def claim(self, outputs: Iterable[str]) -> None:
        """Before they are written, so that what a killed run leaves is known as ours."""
        claimed = {output for output in outputs if not output.startswith("work/")}
        kept = {name: entry for name, entry in self.results.items() if name.rpartition("/")[0] not in claimed}
        self.results = kept | {output: {} for output in sorted(claimed)}
        self._is_new = False
        self.save()

    def settle(self, hashes: FileIndex) -> None:
        """Take the hashes of the claimed results that are now there, and give up the other claims."""
        settled = {name: entry for name, entry in self.results.items() if "sha256" in entry}
        for claimed in self.results.keys() - settled.keys():
            for path in files_in(self._out / claimed):
                if sha256 := hashes.current(path):
                    settled[path.relative_to(self._out).as_posix()] = {"sha256": sha256}
        self.results = dict(sorted(settled.items()))
        self.save()

    def set_aside_all_but(self, wanted: Collection[str], inputs: Collection[str], hashes: FileIndex) -> None:
        """Move the results that the settings no longer make. One that the user edited, or reads, stays."""
        numbered = (f"{SET_ASIDE}/{number}" for number in itertools.count(1))
        folder = next(name for name in numbered if not os.path.lexists(self._out / name))
        for name in sorted(self.results.keys() - wanted):
            path = self._out / name
            if path.is_file() and self._is_ours(name, hashes) and str(path) not in inputs:
                # The evidence is of no use without the page that has just been replaced.
                if name.startswith("report_files/"):
                    path.unlink()
                else:
                    (self._out / folder / name).parent.mkdir(parents=True, exist_ok=True)
                    path.rename(self._out / folder / name)
                    self.unreported.setdefault(folder, []).append(name)
                remove_empty_folders(path, self._out)
            elif path.is_file():
                self.unreported.setdefault("", []).append(name)
            del self.results[name]
        self.save()

    def notices(self) -> list[str]:
        """How the results in the folder differ from those of the last summary."""
        lines = changes(self.facts, facts_of(self._out))
        for folder, names in self.unreported.items():
            where = f"They were moved to {folder}" if folder else "They were left, as you edited or use them"
            first = sorted(names, key=lambda name: name.count("/"))
            lines.append(f"These results of an earlier run are no longer made: {listed(first, 8)}. {where}.")
        return lines

    def mark_reported(self) -> None:
        self.unreported, self.facts = {}, facts_of(self._out)


def remove_empty_folders(removed: Path, out: Path) -> None:
    """Those above a removed file, inside the results folder."""
    with contextlib.suppress(OSError):
        for folder in itertools.takewhile(out.__ne__, removed.parents):
            if [file.name for file in itertools.islice(folder.iterdir(), 2)] == [".snakemake_timestamp"]:
                (folder / ".snakemake_timestamp").unlink()
            folder.rmdir()
