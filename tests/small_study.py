"""A study of both branches that runs in a few seconds, and the means to disturb it."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
from collagen_cases import envelopes, peak_list, write_peaks
from running import paleopep, read_tsv

from paleopep.chem.masses import PROTON

ANIMALS = {"calf": "Bos taurus", "sheep": "Ovis aries", "goat": "Capra hircus"}
PEPTIDES = ["LVNELTEFAK", "YICDNQDTISSK", "HLVDEPQNLIK", "LGEYGFQNALIVR", "QTALVELLK", "AEFVEVTK"]
_CLOCKED = {"seconds"}


@cache
def _peaks(animal, seed):
    return peak_list(envelopes(ANIMALS[animal], seed=seed), seed=seed)


def _mass(peptide):
    from pyteomics.mass import fast_mass

    return fast_mass(peptide)


def run_text(n_spectra=6):
    """MGF with the b and y ions of the peptides."""
    blocks = []
    for scan, peptide in enumerate((PEPTIDES * 9)[:n_spectra], 1):
        cuts = range(1, len(peptide))
        ions = [_mass(peptide[:cut]) - 18.010565 for cut in cuts] + [_mass(peptide[cut:]) for cut in cuts]
        head = f"TITLE=scan={scan}\nSCANS={scan}\nPEPMASS={_mass(peptide) / 2 + PROTON:.5f}\nCHARGE=2+\n"
        peaks = "".join(f"{mass + PROTON:.5f} 100\n" for mass in sorted(ions))
        blocks.append(f"BEGIN IONS\n{head}RTINSECONDS={60 + scan}\n{peaks}END IONS\n")
    return "".join(blocks)


def search_text(run, n_targets=6):
    """Sage's table, with one decoy below the targets."""
    rows = [(peptide, "P1", 1) for peptide in PEPTIDES[:n_targets]] + [("KAFETLENVLK", "rev_P1", -1)]
    table = [
        {
            "psm_id": scan,
            "peptide": peptide,
            "proteins": protein,
            "filename": f"{run}.mgf",
            "scannr": f"scan={scan}",
            "rank": 1,
            "label": label,
            "expmass": _mass(peptide),
            "calcmass": _mass(peptide),
            "charge": 2,
            "hyperscore": 50 - scan,
            "rt": 1 + scan / 60,
            "sage_discriminant_score": 10 - scan,
            "spectrum_q": 0.001,
        }
        for scan, (peptide, protein, label) in enumerate(rows, 1)
    ]
    return pd.DataFrame(table).to_csv(sep="\t", index=False)


def results(out):
    """Every table and the summary, less running times and the folder's own path."""
    found = {}
    for path in out.rglob("*"):
        name = path.relative_to(out).as_posix()
        if (
            re.match(r"(work|logs|earlier_results|demo)/|\.", name)
            or path.is_dir()
            or path.name.startswith(".")
        ):
            continue
        if path.suffix in (".tsv", ".parquet"):
            table = read_tsv(path) if path.suffix == ".tsv" else pd.read_parquet(path)
            found[name] = table.drop(columns=_CLOCKED & set(table)).to_csv()
        elif name == "summary.txt":
            lines = path.read_text().splitlines()
            found[name] = [line for line in lines if not re.search("earlier run|previous run", line)]
        else:
            # The page and the workbook hold running times and dates.
            found[name] = None if path.suffix in (".html", ".xlsx") else path.read_bytes()
    return found


def snapshot(folder):
    """Every file's content and date, but for Snakemake's own notes."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".snakemake" not in path.parts)
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


class Study:
    def __init__(self, folder, maldi=True, lcms=False):
        self.folder, self.out, self.config = folder, folder / "out", {}
        folder.mkdir(parents=True, exist_ok=True)
        if maldi:
            self.add_maldi()
        if lcms:
            self.add_lcms()

    def add_maldi(self):
        self.config["maldi"] = {"spectra": "spectra", "taxa": "parchment"}
        self.put_spectrum("first", "calf")
        self.put_spectrum("second", "sheep", seed=1)

    def add_lcms(self):
        self.config["lcms"] = {"fasta": "proteins.fasta", "runs": "runs.tsv", "searches": "searches.tsv"}
        (self.folder / "proteins.fasta").write_text(f">P1 albumin\nMK{''.join(PEPTIDES)}\n")
        self.put_runs(["r1"])

    def spectrum(self, name):
        return self.folder / "spectra" / f"{name}.csv"

    def put_spectrum(self, name, animal, seed=0):
        write_peaks(self.spectrum(name), _peaks(animal, seed))
        return self.spectrum(name)

    def put_runs(self, names):
        for name in names:
            if not (self.folder / f"{name}.mgf").exists():
                (self.folder / f"{name}.mgf").write_text(run_text(7))
                (self.folder / f"{name}.tsv").write_text(search_text(name))
        (self.folder / "runs.tsv").write_text("run\tfile\n" + "".join(f"{n}\t{n}.mgf\n" for n in names))
        rows = "".join(f"sage\t{name}.tsv\t{name}\n" for name in names)
        (self.folder / "searches.tsv").write_text("search\tfile\trun\n" + rows)

    def arguments(self, out=None):
        (self.folder / "config.yaml").write_text(json.dumps(self.config))
        return ["run", self.folder / "config.yaml", "--out", out or self.out, "--cores", 1]

    def _environment(self, fault, environment):
        environment = {**os.environ, **environment}
        if fault:
            at, times, *action = fault
            self.counter = Path(tempfile.mkdtemp(dir=self.folder.parent), "turn")
            told = {"at": at, "times": times, "action": list(map(str, action)), "counter": str(self.counter)}
            paths = [Path(__file__).parent / "faults", *filter(None, [environment.get("PYTHONPATH")])]
            environment |= {"FAULT": json.dumps(told), "PYTHONPATH": os.pathsep.join(map(str, paths))}
        return environment

    def run(self, *more, out=None, check=True, fault=None, **environment):
        """`fault` is a pattern of file names, how many times, and an action of faults/sitecustomize.py."""
        return paleopep(*self.arguments(out), *more, check=check, env=self._environment(fault, environment))

    def start(self, fault):
        command = [sys.executable, "-m", "paleopep", *map(str, self.arguments())]
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        return subprocess.Popen(command, env=self._environment(fault, {}), **options)

    @property
    def fault_happened(self):
        return Path(f"{self.counter}0").exists()

    def rules_that_run(self, *more, **environment):
        """The text of each rule's logs, for the rules that a run starts."""
        shutil.rmtree(self.out / "logs", ignore_errors=True)
        self.run(*more, **environment)
        logs = {}
        for log in sorted(self.out.glob("logs/**/*.log")):
            rule = log.relative_to(self.out / "logs").parts[0].removesuffix(".log")
            logs[rule] = logs.get(rule, "") + log.read_text()
        return logs

    def taxa(self):
        return dict(read_tsv(self.out / "samples.tsv")[["sample", "taxon"]].to_numpy())

    def assert_as_clean(self):
        clean = self.folder.parent / f"{self.folder.name}-clean"
        shutil.rmtree(clean, ignore_errors=True)
        self.run(out=clean)
        found, expected = results(self.out), results(clean)
        assert [name for name in found | expected if found.get(name, 0) != expected.get(name, 0)] == []
