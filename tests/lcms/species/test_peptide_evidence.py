"""Where a peptide lies, and what a difference from a known sequence counts for."""

import numpy as np
import pytest

from paleopep.chem.enzymes import TRYPSIN
from paleopep.lcms.species.evidence import compare, site_readings, variant_likelihoods
from paleopep.lcms.species.helices import letters, site_at
from paleopep.lcms.species.peptides import IdentifiedPeptide


def placed(model, *peptidoforms):
    return model.placer.place(map(IdentifiedPeptide, peptidoforms))


@pytest.mark.parametrize(
    ("peptidoform", "site"),
    [
        ("GVQGPP[Oxidation]GPAGPR", "COL1A1_508-519"),
        ("GVEGPPGPAGPR", "COL1A1_508-519"),
        ("LGQ[Deamidated]PGAVGPAGLR", "COL1A2_978-990"),
        # It runs on into the telopeptide.
        ("TGDAGPVGPPGPPGPPGPPGPPSGGFDF", "COL1A1_993-1014"),
    ],
)
def test_a_peptide_is_placed(model, peptidoform, site):
    (peptide,) = placed(model, peptidoform)
    assert site_at(peptide.start, peptide.end).name == site


@pytest.mark.parametrize(
    "peptidoform",
    ["LGEYGFQNALIVR", "GPPGPPGPP", "GVQG[+14.0157]PPGPAGPR", "GWWGWWGWWGWWR", "GPP" * 1500, "?"],
)
def test_what_has_no_sure_place_or_sequence_is_left_out(model, peptidoform):
    assert placed(model, peptidoform) == []


def test_type_iii_is_not_taken_for_type_i(model):
    helix = model.helices["Bos javanicus"]["COL3A1"].residues
    peptides = [helix[start:end] for start, end, _ in TRYPSIN.digest(helix) if end - start >= 9]
    assert len(peptides) > 40
    assert placed(model, *peptides) == []


@pytest.mark.parametrize(
    ("read", "n_oxygens", "known", "is_firm"),
    [
        ("GPSGPR", 0, "GPAGPR", False),
        ("GPAGPR", 1, "GPSGPR", False),
        ("GPAGPR", 0, "GPSGPR", True),
        ("GAPGPR", 1, "GALGPR", False),
        ("GTPGPR", 0, "GPTGPR", False),
        ("GPDGER", 0, "GPNGQR", False),
        ("GPTGPR", 2, "GPAGPR", True),
    ],
)
def test_a_difference_is_firm_unless_the_masses_can_be_equal(read, n_oxygens, known, is_firm):
    assert compare(letters(read)[None], np.array([n_oxygens]), letters(known)[None]).is_firm[0, 0] == is_firm


def test_one_error_in_five_overlapping_peptides_counts_less_than_twice(model):
    def against_the_pig(*peptidoforms):
        (reading,) = site_readings(model.alignment, placed(model, *peptidoforms))
        sequences = model.alignment.sequences[reading.site]
        pig = model.alignment.at(model.alignment.taxa.index("Sus scrofa"), reading.site)
        return -np.log(variant_likelihoods(reading, sequences)[1:][(sequences == pig).all(axis=1)][0])

    once = against_the_pig("GETGPAGPAGPIGPVGAR")
    repeated = against_the_pig(*("GETGPAGPAGPIGPVGAR"[cut:] for cut in range(5)))
    assert 3 < once < repeated < 2 * once
