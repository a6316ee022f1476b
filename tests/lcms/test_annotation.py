"""Fragment ions of real spectra, against pyteomics."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pyteomics import mass

from paleopep.formats.psms.listing import list_hits
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.annotation import annotate, find_scans
from paleopep.lcms.peptides.proforma import parse
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.search_settings import Tolerance

FORMULAS = {"Carbamidomethyl": "C2H3NO", "Oxidation": "O", "Deamidated": "H-1N-1O"}
PPM = Tolerance(20, "ppm")


def ions_by_pyteomics(peptidoform, max_charge, ion_types="by"):
    """Each ion's m/z by (series, number, charge)."""
    residues = re.findall(r"([A-Z])(?:\[(\w+)\])?", peptidoform)
    ions = {}
    for number in range(1, len(residues)):
        for ion_type in ion_types:
            part = residues[:number] if ion_type in "bc" else residues[-number:]
            sequence = "".join(residue for residue, _ in part)
            added = sum(mass.calculate_mass(formula=FORMULAS[name]) for _, name in part if name)
            for charge in range(1, min(max_charge, (number + 1) // 2) + 1):
                mz = mass.fast_mass(sequence, ion_type=ion_type, charge=charge)
                ions[ion_type[0], number, charge] = mz + added / charge
    return ions


def scan_of(mz, intensity=None, **fields):
    return Scan(0, "", 1, 2, 0.0, np.array(mz), np.array(intensity or [1.0] * len(mz)), **fields)


def test_real_spectra_get_the_ions_that_pyteomics_calculates(lcms):
    hits = [hit for hit in list_hits(lcms / "comet/BLG.pep.xml").to_pylist() if not hit["is_decoy"]]
    scans = list(read_run(lcms / "mgf/BLG_LS_T12_subset_100.mgf"))
    n_ions = 0
    for hit in hits[::2]:
        scan = min(scans, key=lambda scan: abs(scan.rt_seconds - hit["rt_seconds"]))
        found = annotate(scan, parse(hit["peptidoform"]), hit["charge"], PPM, len(scan.mz))
        expected = {}
        for ion, mz in ions_by_pyteomics(hit["peptidoform"], min(hit["charge"], 3)).items():
            if len(near := np.flatnonzero(np.abs(scan.mz / mz - 1) <= 20e-6)):
                expected[ion] = (scan.mz[near[scan.intensity[near].argmax()]] / mz - 1) * 1e6
        errors = {(own.series, own.number, own.charge): found.error(own) for own in found.fragments}
        assert errors == pytest.approx(expected, abs=0.02)
        n_ions += len(errors)
    assert n_ions > 400


def test_electron_transfer_gives_c_and_z_dot_ions():
    peptide = "AC[Carbamidomethyl]N[Deamidated]GK"
    expected = ions_by_pyteomics(peptide, 1, ["b", "y", "c", "z-dot"])
    scan = scan_of(sorted(expected.values()))
    for activation, series in (("etd", "cz"), ("ethcd", "bycz"), ("hcd", "by")):
        found = annotate(replace(scan, activation=activation), parse(peptide), 1, PPM)
        assert {(own.series, own.number, own.charge): own.calculated_mz for own in found.fragments} == (
            pytest.approx({ion: mz for ion, mz in expected.items() if ion[0] in series}, abs=1e-5)
        )


def test_an_ion_takes_the_tallest_peak_in_reach_and_weak_peaks_are_dropped():
    """y1 of lysine is 147.113, and b2 of GA 129.066."""
    scan = scan_of([129.066, 147.0, 147.11, 147.3], [1, 9, 5, 2])
    found = annotate(scan, parse("GAK"), 2, Tolerance(0.5, "Da"), n_peaks=3)
    ((y1,), n_peaks) = found.fragments, found.n_peaks
    assert (y1.series, y1.number, y1.bond, n_peaks) == ("y", 1, 2, 4)
    assert found.error(y1) == pytest.approx(-0.113, abs=1e-3)


def test_the_tolerance_follows_the_analyser_of_each_spectrum(lcms):
    assert find_scans(read_run(lcms / "mzml/BSA1.mzML"), {2547, 1011})[2547][1] == Tolerance(0.5, "Da")
    found = find_scans(read_run(lcms / "mgf/BLG_LS_T12_subset_100.mgf"), {7697, 3})
    assert {number: tolerance for number, (_, tolerance) in found.items()} == {7697: PPM}
