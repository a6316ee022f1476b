"""Random edits, faults and reruns of both branches. After each run that succeeds, a clean run must agree.

`make test-reruns` sets PALEOPEP_RERUN_EXAMPLES for a long search. Either way the choices are seeded.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from small_study import ANIMALS, Study, run_text, search_text

N_EXAMPLES = int(os.environ.get("PALEOPEP_RERUN_EXAMPLES", 0))
SAMPLES, RUNS = st.sampled_from(["first", "third", "third_2"]), st.sampled_from(["r1", "r2"])
SETTINGS = st.sampled_from(
    [
        ("maldi", "taxa", ["Bos taurus", "Ovis aries"]),
        ("maldi", "batch_size", 1),
        ("maldi", "keep_spectra", True),
        ("maldi", "export_peaks", True),
        ("maldi", "deamidation_sites", 2),
        ("lcms", "fdr", 0.2),
        ("lcms", "fdr_plus_one", True),
    ]
)
MOMENTS = st.sampled_from(
    [
        "peaks/",
        "species/",
        "records/",
        "findings/",
        r"samples\.tsv",
        "searches/",
        r"psms\.parquet",
        r"report\.html",
    ]
)
DAMAGE = {
    "lose": Path.unlink,
    "empty": lambda path: path.write_bytes(b""),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "alter": lambda path: path.write_bytes(path.read_bytes().replace(b"1", b"2")),
}


class Reruns(RuleBasedStateMachine):
    @initialize()
    def start(self):
        self.scratch = tempfile.TemporaryDirectory()
        self.study = Study(Path(self.scratch.name, "study"), lcms=True)
        self.study.run()
        self.set_aside, self.n_unchecked = {}, 0

    def _edited(self, path=None, is_old=False):
        self.n_unchecked += 1
        if is_old:
            os.utime(path, (1e9, 1e9))

    @rule(name=SAMPLES, animal=st.sampled_from(sorted(ANIMALS)), is_old=st.booleans())
    def put_spectrum(self, name, animal, is_old):
        self._edited(self.study.put_spectrum(name, animal), is_old)

    @rule(name=SAMPLES, is_spoilt=st.booleans())
    def lose_spectrum(self, name, is_spoilt):
        path = self.study.spectrum(name)
        path.write_text("1000,0\n1001,0\n") if is_spoilt else path.unlink(missing_ok=True)
        self._edited()

    @rule(name=RUNS, size=st.integers(2, 5), is_search=st.booleans(), is_old=st.booleans())
    def change_lcms_file(self, name, size, is_search, is_old):
        self.study.put_runs(sorted({"r1", name}))
        path = self.study.folder / f"{name}.{'tsv' if is_search else 'mgf'}"
        path.write_text(search_text(name, size) if is_search else run_text(7 + size))
        self._edited(path, is_old)

    @rule(setting=SETTINGS)
    def toggle_setting(self, setting):
        branch, name, value = setting
        own = (self.study.config | self.set_aside)[branch]
        own.pop(name) if own.get(name) == value else own.update({name: value})
        self._edited()

    @rule(branch=st.sampled_from(["maldi", "lcms"]))
    def toggle_branch(self, branch):
        self.study.config |= self.set_aside
        self.set_aside = {} if branch in self.set_aside else {branch: self.study.config.pop(branch)}
        self._edited()

    @rule(
        folder=st.sampled_from(["work", ".snakemake"]),
        how=st.sampled_from(sorted(DAMAGE)),
        random=st.randoms(use_true_random=True),
    )
    def damage(self, folder, how, random):
        for path in sorted(path for path in (self.study.out / folder).rglob("*") if path.is_file()):
            if random.random() < 0.2:
                before = path.stat()
                DAMAGE[how](path)
                if path.exists():
                    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        self._edited()

    @rule(folder=st.sampled_from([".snakemake", "work", "work/records", "work/plan"]))
    def delete(self, folder):
        shutil.rmtree(self.study.out / folder, ignore_errors=True)
        self._edited()

    @rule(hours=st.sampled_from([2, -2]))
    def shift_dates(self, hours):
        for path in self.study.out.rglob("*"):
            os.utime(path, (time.time() + 3600 * hours,) * 2)
        self._edited()

    @precondition(lambda self: self.n_unchecked)
    @rule(moment=MOMENTS, action=st.sampled_from(["kill", "ENOSPC", "swap"]))
    def run_with_a_fault(self, moment, action):
        """A run that the fault does not reach, or that succeeds for all that, is checked like any other."""
        swap = ["copy", self.study.folder / "r1.mgf", self.study.spectrum("first")]
        fault = (moment, 1, *(swap if action == "swap" else [action]))
        was_there = self.study.spectrum("first").exists()
        done = self.study.run(check=False, fault=fault)
        assert done.returncode == 0 or self.study.fault_happened, done.stderr
        if not done.returncode and (was_there or action != "swap"):
            self._check()

    def _check(self):
        self.study.assert_as_clean()
        self.n_unchecked = 0

    @precondition(lambda self: self.n_unchecked >= 3)
    @rule()
    def rerun(self):
        self.study.run()
        self._check()

    def teardown(self):
        if getattr(self, "n_unchecked", 0):
            self.rerun()
        if hasattr(self, "scratch"):
            self.scratch.cleanup()


TestReruns = Reruns.TestCase
TestReruns.settings = settings(
    max_examples=N_EXAMPLES or 3,
    stateful_step_count=25 if N_EXAMPLES else 12,
    phases=[Phase.generate],
)
