"""Small databases, clean spectra and whole searches, for the tests of the engines."""

import numpy as np
import pytest

from paleopep.chem.enzymes import ENZYMES
from paleopep.chem.fragments import fragment_ladder, fragment_mz
from paleopep.chem.masses import PROTON
from paleopep.formats.runs.programs import find_program
from paleopep.lcms.fdr import q_values
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.decoys import DatabaseEntry, with_decoy
from paleopep.lcms.search.engine_hits import rescored_hits
from paleopep.lcms.search.passes import prepare
from paleopep.lcms.search.sage import search_with_sage
from paleopep.lcms.search.search_settings import PRESETS

needs_comet = pytest.mark.skipif(not find_program("Comet"), reason="Comet is not installed")


def database(sequences, enzyme="trypsin"):
    targets = (DatabaseEntry(f"P{n}", sequence, False, n) for n, sequence in enumerate(sequences))
    return [entry for target in targets for entry in with_decoy(target, ENZYMES[enzyme])]


def ladders(forms, charge=2, analyser="orbitrap", error_ppm=0.0):
    """For each peptidoform, a spectrum of all its b and y ions and nothing else."""
    scans = []
    for index, form in enumerate(forms):
        mz = fragment_mz(np.sort(fragment_ladder(form.residue_masses()), axis=None))
        precursor = (form.mass / (charge or 2) + PROTON) * (1 + error_ppm * 1e-6)
        header = (index, f"scan={index + 1}", index + 1, 2, float(index))
        scans.append(Scan(*header, mz, np.linspace(100, 200, len(mz)), precursor, charge, analyser=analyser))
    return scans


def prepared(scans, sequences, preset="default", survey="orbitrap", de_novo=(), **changes):
    values = {**PRESETS[preset], "strategy": "narrow", **changes}
    return prepare(scans, database(sequences, values["enzyme"]), values, survey, de_novo_peptides=de_novo)


def sage(space, scans, threads=1):
    return space.search(search_with_sage, scans, threads)


def best_hits(candidates, space, scans):
    hits = rescored_hits(candidates, space, scans)[0].to_pandas().query("rank == 1")
    return hits.assign(q_value=q_values(hits["score"], hits["is_decoy"]))
