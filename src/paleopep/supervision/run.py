"""One run in a results folder: plan it, find the jobs that are out of date, and check the outcome."""

import contextlib
import os
import secrets
import tempfile
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.storage import write_text
from paleopep.locations import PACKAGE
from paleopep.planning.caches import user_cache
from paleopep.planning.code import installed_code
from paleopep.planning.config import Config
from paleopep.planning.context import Context
from paleopep.planning.demo import simulate_demo
from paleopep.planning.files import FileIndex, file_state
from paleopep.planning.keys import short_hash
from paleopep.planning.notes import recall, remember
from paleopep.planning.plan import make_plan
from paleopep.steps.runtime.job import JobSpec, changed_error
from paleopep.steps.runtime.records import RUN_NOTE, RUN_TOKEN, SCRATCH, Record
from paleopep.supervision.folder import clear_leftovers, clear_unused_work, lock_folder
from paleopep.supervision.ownership import Ledger
from paleopep.supervision.settings import Study

PLAN_NOTE = "work/plan/plan.json"
_PLANNERS_NOTE = "work/plan/earlier.json"
_SUMMARY, _BARE_SUMMARY = "summary.txt", "work/summary.txt"


class DemoNotSimulatedError(UserError):
    """Only a real run simulates the demo."""


def prepare_environment(out: Path) -> None:
    """What the libraries read when they are loaded, here and in the jobs."""
    # With no user's cache, kernels are compiled for each run, since the install may be read-only.
    folder = (user_cache() or out / SCRATCH) / "kernels"
    # numba sees changes only in a kernel's own file, and the search's kernels draw on several.
    sources = sorted([*PACKAGE.glob("lcms/search/**/*.py"), *PACKAGE.glob("chem/*.py")])
    os.environ.setdefault(
        "NUMBA_CACHE_DIR", str(folder / short_hash([file_state(file)["sha256"] for file in sources]))
    )
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


class Run:
    """A run that is not real, such as a dry run, writes nothing in the results folder."""

    def __init__(self, study: Study, is_real: bool, uses_conda: bool) -> None:
        self._out, self._is_real = study.out, is_real
        self._lock = lock_folder(self._out) if is_real else None
        self._temporary = None if is_real else tempfile.TemporaryDirectory()
        self._ledger = Ledger(self._out)
        self._code: dict[str, str] = {}
        self._recorded: set[str] = set()
        self._has_begun = False
        if is_real:
            clear_leftovers(self._out)
        if study.demo and not is_real:
            raise DemoNotSimulatedError(
                "The demo is simulated by its first real run; until then it has no jobs."
            )
        if study.demo:
            simulate_demo(study.demo, self._out / SCRATCH / "demo")
        known = recall(self._out / RUN_NOTE).get("files", {})
        cache = Path(self._temporary.name) if self._temporary else self._out / "work"
        earlier = recall(self._out / _PLANNERS_NOTE)
        self._context = Context(self._out, cache, FileIndex(known), self._ledger.paths(), uses_conda, earlier)
        self.plan: Config = make_plan(study.config, self._context)
        self._inputs: dict[str, str] = self.plan["provenance"]["input_sha256"]
        self._hashes = FileIndex(known)
        self._hashes.entries.update(self._context.files.entries)

    def _key(self, job: JobSpec) -> str:
        if job.step not in self._code:
            modules = installed_code().modules(f"steps.{job.step}")
            for step in (name.removeprefix("steps.") for name in modules if name.startswith("steps.")):
                if "." in step and not step.startswith("runtime.") and step not in self._code:
                    self._code[step] = installed_code().version(f"steps.{step}")
        return job.key(self._code[job.step])

    def is_current(self, job: JobSpec) -> bool:
        """Whether the job's record lets it be left out."""
        key, record = self._key(job), Record.load(self._out / job.record)
        self._recorded.update(record.files)
        return not (record.is_provisional or record.fault(key, self._out, self._hashes))

    def begin(self, jobs: Iterable[JobSpec], to_run: Iterable[JobSpec]) -> None:
        """Refuse a clash with a file of the user's; then claim the results to come, and brief the jobs."""
        self._ledger.check(
            (p for job in jobs for p in (*job.output_paths, job.log)), self._inputs, self._hashes
        )
        if not self._is_real:
            return
        outputs = [path for job in to_run for path in job.output_paths]
        self._ledger.claim(outputs)
        if not self._has_begun:
            write_text(self._out / RUN_TOKEN, secrets.token_hex(8))
        self._has_begun = True
        self._remember_hashes()
        if outputs:
            remember(self._out / PLAN_NOTE, self.plan)

    def _remember_hashes(self) -> None:
        remember(self._out / RUN_NOTE, {"code": self._code, "files": self._hashes.entries})

    def _verified(self, jobs: Iterable[JobSpec]) -> list[tuple[JobSpec, Record]]:
        """Every job's record, once each has been checked against the files as they are now."""
        for name, sha256 in self._inputs.items():
            if self._hashes.current(Path(name)) != sha256:
                raise changed_error(Path(name))
        if installed_code().has_changed():
            raise UserError("paleopep itself was changed during the run; run the same command again.")
        records = []
        for job in jobs:
            records.append((job, record := Record.load(self._out / job.record)))
            if fault := record.fault(self._key(job), self._out, self._hashes):
                raise UserError(
                    f"{job.output_paths[0]} cannot be trusted: {fault}; run the same command again."
                )
        return records

    def _add_to_summary(self, records: Iterable[tuple[JobSpec, Record]], notices: list[str]) -> None:
        """Notices stand in the summary of the run that gave rise to them, and are gone after the next."""
        for job, record in records:
            if _SUMMARY in record.files:
                text = (self._out / _BARE_SUMMARY).read_text(encoding="utf-8")
                text += "".join(f"{notice}\n" for notice in notices)
                if text != (self._out / _SUMMARY).read_text(encoding="utf-8"):
                    self._ledger.claim([_SUMMARY])
                    write_text(self._out / _SUMMARY, text)
                    files = {**record.files, _SUMMARY: file_state(self._out / _SUMMARY)}
                    replace(record, files=files).save(self._out / job.record)
                self._ledger.mark_reported()

    def finish(self, jobs: Iterable[JobSpec], all_results: Collection[str]) -> bool:
        """Raise unless each job's files are those of today's inputs. Returns whether all results were made.

        If they were, whatever else paleopep once wrote in the folder is cleared away.
        """
        records = self._verified(jobs)
        self._ledger.settle(self._hashes)
        files = {name: (job, record) for job, record in records for name in record.files}
        is_whole = {path for job, _ in records for path in job.output_paths}.issuperset(all_results)
        if is_whole:
            self._ledger.set_aside_all_but(files, self._inputs, self._hashes)
            cached = [Path(path).relative_to(self._out).as_posix() for path in self._context.cached]
            used = {*files, *(job.record for job, _ in records), *cached, PLAN_NOTE}
            earlier = self._context.earlier.get("cached", [])
            clear_unused_work(self._out, used, [*self._recorded, *self._ledger.old_work, *earlier])
            self._ledger.old_work, self._context.notes["cached"] = [], cached
        self._add_to_summary(records, self._ledger.notices())
        self._ledger.settle(self._hashes)
        for name in self._ledger.results.keys() & files.keys():
            job, record = files[name]
            self._ledger.results[name] |= {
                "step": job.step,
                "made_from": short_hash([record.key, record.inputs]),
            }
        remember(self._out / _PLANNERS_NOTE, self._context.notes)
        self._remember_hashes()
        return is_whole

    def close(self) -> None:
        """However the run has ended."""
        if self._has_begun:
            # On a full disk the claims stand, which is safe.
            with contextlib.suppress(OSError):
                clear_leftovers(self._out)
                self._ledger.settle(self._hashes)
        if self._lock:
            self._lock.release()
