import numpy as np
import pytest
from scipy.stats import spearmanr

from paleopep.lcms.comparison.coverage import best_supported, coverage, shift_test
from paleopep.lcms.comparison.de_novo_mapping import Mapper, count_reads
from paleopep.lcms.peptides.accessions import named_proteins

PROTEIN = "MKWVTFASGHRTPEVDDEALEKFYCNQIW"


def test_coverage_by_hand():
    found = coverage("GPKGPKAIC", {"GPK": 2, "PKAL": 1, "WWW": 5})
    assert found.n_psms.tolist() == [2, 2, 2, 2, 3, 3, 1, 1, 0]
    assert found.n_peptides.tolist() == [1, 1, 1, 1, 2, 2, 1, 1, 0]
    assert (found.total_psms, found.total_peptides) == (3, 2)


def test_a_variant_peptide_is_counted_apart():
    found = coverage(PROTEIN, {"TPEVDGEALEK": 4, "TAEVDGEALEK": 1})
    assert found.total_psms == 0
    assert found.n_variant_psms.tolist() == [0] * 11 + [4] * 11 + [0] * 7


def test_variants_of_one_protein_do_not_take_every_place():
    proteins = {"A": "AAAAAAAKCCCCCCCK", "A2": "AAAAAAAKDDDDDDDK", "B": "EEEEEEIK", "C": "FFFFFFFK"}
    spectra = {"AAAAAAAK": 50, "CCCCCCCK": 5, "DDDDDDDK": 4, "EEEEEELK": 2}
    assert best_supported(proteins, spectra, 3) == ["A", "B"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("P1234", [0]), ("lacb_bovin", [0, 1]), ("Q5678", [2]), ("sp|P1234A|LACB_BOVIN", [1]), ("P123", [])],
)
def test_names_of_proteins(name, expected):
    accessions = ["sp|P1234|LACB_BOVIN", "sp|P1234A|LACB_BOVIN", "Q5678.1", "Q56789"]
    assert named_proteins(name, accessions) == [accessions[i] for i in expected]


def test_the_correlation_is_spearmans_and_smooth_noise_is_not_significant():
    random = np.random.default_rng(0)
    pairs = [[np.convolve(random.normal(size=200), np.ones(15), "valid") for _ in "xy"] for _ in range(100)]
    assert shift_test(*pairs[0])[1] == pytest.approx(spearmanr(*pairs[0]).statistic)
    assert sum(shift_test(*pair)[2] <= 0.05 for pair in pairs) <= 10
    assert sum(spearmanr(*pair).pvalue <= 0.05 for pair in pairs) > 30
    assert shift_test(pairs[0][0], pairs[0][0] ** 3) == pytest.approx((186, 1, 1 / 186))


@pytest.mark.parametrize(
    ("peptide", "offset", "correct", "identity"),
    [
        ("TPQVNDEAIEK", 11, "11111111111", 1),
        ("TPEVADALEK", 11, None, 9 / 11),
        ("GGEVDDEALEK", None, None, 9 / 11),
        ("TPEVDDEALGG", 11, None, 9 / 11),
        ("TPEVDDWEALEK", 11, "11111111111", 11 / 12),
        ("TPEVDDELEK", 11, "11111110111", 10 / 11),
    ],
)
def test_de_novo_peptides_are_placed_despite_errors(peptide, offset, correct, identity):
    placement = Mapper(PROTEIN).place(peptide)
    assert placement.identity == pytest.approx(identity)
    assert offset in (None, placement.offset)
    assert correct in (None, "".join(str(int(right)) for right in placement.correct))


@pytest.mark.parametrize("peptide", ["TPE", "TPEVDWWWWWK", "PTEVDDEALKE"])
def test_short_distant_and_seedless_peptides_are_not_placed(peptide):
    assert Mapper(PROTEIN).place(peptide) is None


def test_accuracy_by_position():
    counts = count_reads(Mapper(PROTEIN), {"TPEVDDEALEK": 3, "TPEVDWEALEK": 1, "CCCCCCCC": 9})
    assert (counts.n_mapped, counts.n_exact) == (4, 3)
    assert counts.n_observed.tolist() == [0] * 11 + [4] * 11 + [0] * 7
    assert counts.n_correct[11:22].tolist() == [4] * 5 + [3] + [4] * 5


@pytest.mark.parametrize(("peptide", "offset"), [("PTEVDDEALEK", 11), ("TPEVDDEALKE", 11)])
def test_residues_swapped_at_the_far_end_are_errors_of_those_residues(peptide, offset):
    placement = Mapper(PROTEIN).place(peptide)
    assert (placement.offset, len(placement.correct)) == (offset, 11)
    assert sum(placement.correct) == 9
