import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import electrochem

from paleopep.chem.enzymes import TRYPSIN
from paleopep.formats.common.fasta import read_fasta
from paleopep.lcms.comparison.database_size import count_peptides
from paleopep.lcms.comparison.mass_shifts import is_shifted, name_shift
from paleopep.lcms.comparison.peptide_properties import specificity
from paleopep.lcms.comparison.sequence_properties import isoelectric_points, windowed_pi, windowed_propensity


@given(st.lists(st.text("ACDEGHKRY", min_size=1, max_size=25), min_size=1, max_size=4))
def test_isoelectric_points_are_those_of_pyteomics(peptides):
    assert isoelectric_points(peptides) == pytest.approx([electrochem.pI(p) for p in peptides], abs=0.02)


def test_windows_along_a_protein():
    assert windowed_pi("D" * 12 + "K" * 12)[[0, 5, 23]] == pytest.approx(
        isoelectric_points(["D" * 12] * 2 + ["K" * 12])
    )
    assert windowed_propensity("AAAAIXAA", {"A": 0, "I": 12}).tolist() == [0, 0, 2.4, 3, 3, 3, 4, 0]


@given(st.lists(st.text("AGKRP", min_size=1, max_size=20), min_size=1, max_size=3), st.integers(0, 2))
def test_search_space_against_brute_force(proteins, missed):
    found = [[], [], []]
    for protein in proteins:
        sites = TRYPSIN.sites(protein)
        for start, end in (
            (s, e) for s in range(len(protein)) for e in range(s + 2, min(s + 6, len(protein)) + 1)
        ):
            n_ends = (start in sites) + (end in sites) if sum(start < s < end for s in sites) <= missed else 0
            for peptides in found[2 - n_ends :]:
                peptides.append(protein[start:end])
    counted = [(count.n_peptides, count.n_distinct) for count in count_peptides(proteins, 2, 6, missed)]
    assert counted == [(len(peptides), len(set(peptides))) for peptides in found]


def test_search_space_of_the_papers_database_and_its_estimate(shared):
    proteins = [p.sequence for p in read_fasta(shared / "data/lcms/fasta/blg_paper_benchmark_DB1.fasta")]
    tryptic, _, unspecific = count_peptides(proteins)
    assert (tryptic.n_peptides, unspecific.n_peptides) == pytest.approx((9302, 1_092_998), rel=0.005)
    estimate = count_peptides(proteins, max_hashes=100_000)[2]
    assert estimate.distinct_is_estimate and not unspecific.distinct_is_estimate
    assert estimate.n_distinct == pytest.approx(unspecific.n_distinct, rel=0.02)


@pytest.mark.parametrize(
    ("peptide", "expected"),
    [
        ("ASTK", "tryptic"),
        ("GGDDR", "tryptic"),
        ("WWY", "tryptic"),
        ("STK", "semi-tryptic"),
        ("GGD", "semi-tryptic"),
        ("GDD", "non-specific"),
        ("CCC", "unknown"),
    ],
)
def test_specificity(peptide, expected):
    assert specificity(peptide, "MASTKGGDDRWWY") == expected


def test_properties_count_spectra(result, compare):
    forms = {"peptidoform": ["N[Deamidated]KN[Deamidated]K", "NKNK", "AKPR"]}
    search = result("a", {1: "NKNK", 2: "NKNK", 3: "AKPR"}, columns=forms)
    counts = compare([search], {"P": "NKNKGAKPR"}).peptide_properties.set_index(["property", "value"])[
        "n_psms"
    ]
    assert counts["specificity"].to_dict() == {"tryptic": 2, "semi-tryptic": 1}
    assert counts["missed_cleavages"].to_dict() == {"0": 1, "1": 2}
    assert counts["modification"].to_dict() == {"Deamidated": 1, "none": 2}
    assert counts["length"].to_dict() == {"4": 3}


@pytest.mark.parametrize(
    ("mass", "name"),
    [
        (0.9845, "Deamidated"),
        (1.003, "isotope error (+1)"),
        (15.995, "Oxidation"),
        (42.011, "Acetyl"),
        (58.025, "Carbamidomethyl and isotope error (+1)"),
        (113.085, "I/L gained"),
        (-269.186, "I/L and R lost"),
        (7.5, "not in Unimod"),
    ],
)
def test_shifts_are_named(mass, name):
    assert name_shift(mass, ["ANMK"], 0.015).name == name


def test_a_modification_known_only_by_mass_is_named(result, compare):
    search = result("a", {1: "GDK", 2: "GEK"}, columns={"peptidoform": ["GD[+21.9819]K", "GEK"]})
    counted = compare([search]).peptide_properties.query("property == 'modification'")
    assert set(counted["value"]) == {"+21.9819 (Cation:Na)", "none"}


def test_a_name_needs_its_residue():
    assert "Kynurenin" in " ".join(name_shift(3.9949, ["AWK"], 0.015).candidates)
    assert "Kynurenin" not in " ".join(name_shift(3.9949, ["AGK"], 0.015).candidates)


def test_shares_of_shifts_in_open_searches_only(result, compare):
    deltas = {"delta_mass": [0.001, -0.002, 0.983, 0.984, 0.986, 1.002, 1.003, 1.004, 250.3, 99.9]}
    hits = dict.fromkeys(range(10), "ANK")
    searches = [result(name, hits, columns=deltas, open_search=name == "open") for name in ("open", "narrow")]
    table = compare(searches).mass_shifts
    assert set(table["search"]) == {"open"}
    shares = {"no shift": 0.2, "Deamidated": 0.3, "isotope error (+1)": 0.3, "scattered": 0.2}
    assert dict(zip(table["name"], table["share"], strict=True)) == shares
    assert np.isnan(table["shift_da"][table["name"] == "scattered"]).all()


def test_only_an_isotope_error_is_no_shift():
    unshifted, shifted = [0.01, 1.004, -1.0, 3.01, np.nan], [0.5, 0.984, 2.9, -2.007]
    assert is_shifted(np.array(unshifted + shifted), 0.015).tolist() == [False] * 5 + [True] * 4
