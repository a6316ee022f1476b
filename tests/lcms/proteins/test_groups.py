import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.formats.markers.shipped_markers import shipped_taxonomy
from paleopep.lcms import sequence_keys
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.proteins.database import ProteinDatabase, database_protein, equivalent
from paleopep.lcms.proteins.groups import group_proteins
from paleopep.lcms.proteins.matching import Matches
from paleopep.lcms.proteins.names import in_words, narrowest_taxon, protein_name
from paleopep.lcms.proteins.parsimony import explain
from paleopep.lcms.proteins.peptide_lists import list_peptides
from paleopep.lcms.proteins.protein_fdr import chance_all_wrong, count_independent, picked_q_values

COMMON = ["VLVLDTDYK", "TPEVDDEALEK", "LSFNPTQLEER"]


@pytest.fixture
def grouped(result):
    """Groups these peptides, best first, in a database of {accession: peptides}."""

    def group(peptides, fasta, in_blanks=None, q_source="filtered", **fields):
        search = result("a", dict(enumerate(peptides)), q_source=q_source, **fields)
        proteins = [database_protein(name, sequence="".join(parts)) for name, parts in fasta.items()]
        database = ProteinDatabase(proteins, search.psms["sequence"], shipped_taxonomy(), DecoyTags())
        return group_proteins(list_peptides([search], 0.01, 0.015), database, 0.01, in_blanks or {})

    return group


@given(
    st.lists(st.text("AG", min_size=6, max_size=9), max_size=6),
    st.lists(st.text("AG", max_size=30), max_size=5),
)
def test_matches_against_brute_force(peptides, proteins):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sequence_keys, "_CHUNK_RESIDUES", 20)
        matches = Matches(peptides, proteins)
    for peptide in peptides:
        assert matches[peptide] == [number for number, protein in enumerate(proteins) if peptide in protein]


def test_parsimony_by_hand():
    groups = explain([{0, 1, 2}, {0, 1}, {0, 1, 3}, {3, 4}, set(), {5}], [1, 1, 1, 1, 1, 9])
    assert [(g.proteins, g.peptides) for g in groups] == [([0, 1], [0, 1, 2]), ([5], [5]), ([3, 4], [3])]


def test_picked_competition_by_hand():
    # The decoy of protein 0 loses to it and is not counted. Protein 3 loses to its own decoy.
    proteins, is_decoy = [[0], [0], [1], [2], [3], [3], [4]], np.array([0, 1, 0, 0, 1, 0, 0], bool)
    q_value = picked_q_values(proteins, -np.arange(7.0), is_decoy)
    assert q_value[~is_decoy] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 1, 2 / 4])


def test_the_chance_that_all_of_a_proteins_peptides_are_wrong():
    assert chance_all_wrong(np.array([1, 3]), 0) == pytest.approx([1 / 2, 1 / 8])
    assert chance_all_wrong(np.array([2]), 1) == pytest.approx([1 / 2])
    assert count_independent(["TPEVDDEALEK", "VDDEALEK", "VLVLDTDYK"]) == 2


def test_counts_of_two_proteins_that_share_a_peptide(grouped):
    fasta = {"A_BOVIN": [*COMMON, "W" * 31], "B_SHEEP": [COMMON[0], "HHHHHHK", "CCCCCCK"], "C": COMMON[:2]}
    found = grouped([*COMMON, COMMON[0], "HHHHHHK", "CCCCCCK"], fasta, {equivalent("HHHHHHK"): 3})
    counts = [(g.protein, g.n_psms, g.n_peptides, g.n_unique_peptides, g.is_in_blank) for g in found.groups]
    assert counts == [("A_BOVIN", 4, 3, 2, False), ("B_SHEEP", 2, 3, 2, True)]
    assert found.groups[0].fraction_covered == 0.5 and found.groups[0].has_two_unique_peptides
    assert found.peptides["is_unique"].tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("cow", "sheep"),
    [("WENGECAQK", "WEDGECAEK"), ("WHIGECAK", "WHLGECAK"), ("GEPGPAGLPGER", "GEPGPSGLPGER")],
)
def test_a_difference_that_a_spectrum_may_not_show_is_no_evidence(grouped, cow, sheep):
    found = grouped([*COMMON, sheep], {"X_SHEEP": [*COMMON[1:], sheep], "X_BOVIN": [*COMMON, cow]})
    assert [group.protein for group in found.groups] == ["X_BOVIN"]
    assert found.peptides[["taxon", "lone_match"]].iloc[-1].tolist() == ["Bovidae", ""]


def test_a_second_species_needs_two_unshifted_peptides_of_its_own(grouped):
    own = ["AAHAAWK", "CCHCCWK"]
    fasta = {"X_BOVIN": [*COMMON, "AAAAAAK", "CCCCCCK"], "X_FELCA": [*COMMON[1:], *own]}

    def found(shifts):
        columns = {"delta_mass": [0] * 5 + shifts}
        return grouped([*fasta["X_BOVIN"], *own], fasta, columns=columns, open_search=True)

    assert [len(found(shifts).groups) for shifts in ([0, 0], [0, 30], [30, 30])] == [2, 1, 1]
    lone = found([0, 30]).peptides.query("lone_match != ''")
    assert lone[["peptide", "protein", "lone_match", "taxon"]].to_numpy().tolist() == [
        ["AAHAAWK", "X_BOVIN", "X_FELCA", ""]
    ]


def test_of_equal_members_the_common_animal_leads(grouped):
    (group,) = grouped(COMMON, {"A_BOSMU": COMMON, "B_BOVIN": COMMON}).groups
    assert group.members == ("B_BOVIN", "A_BOSMU")


def test_without_a_fasta_file_the_engines_proteins_are_grouped(grouped):
    named = [["CON__P1"], ["CON__P1", "P2"], ["COL1A1_0010-0020-1"], ["COL1A1_0030-0041-7"], None]
    found = grouped([*COMMON, "GPPGPPGK", "HHHHHHK"], {}, columns={"proteins": named})
    assert [(g.protein, g.n_peptides, g.is_contaminant) for g in found.groups] == [
        ("CON__P1", 2, True),
        ("COL1A1", 2, False),
        ("unnamed protein", 1, False),
    ]


def test_proteins_past_the_protein_fdr_go_with_their_peptides(grouped):
    """Of 300 good peptides, three a protein. The rest pass as peptides at 1%, and not as proteins."""
    random = np.random.default_rng(0)
    peptides = ["".join(letters) for letters in random.choice(list("ACDEFHKLPRTVW"), (302, 12))]
    named = [[f"P{n // 3}"] for n in range(300)] + [["DECOY_Q"], ["R"]]
    peptides[300] = peptides[300].lower()
    found = grouped(peptides, {}, q_source="target-decoy", columns={"proteins": named})
    assert (len(found.groups), len(found.peptides), found.fdr) == (100, 300, 0.01)


@pytest.mark.parametrize(
    ("organisms", "taxon"),
    [
        (["Bos taurus", "Bos mutus grunniens"], "Bos"),
        (["Bos taurus", "Ovis aries"], "Bovidae"),
        (["Triticum aestivum", "Triticum spelta"], "Triticum"),
        (["Bos taurus", "Triticum spelta"], ""),
        (["Bos taurus", ""], ""),
    ],
)
def test_the_narrowest_taxon(organisms, taxon):
    assert narrowest_taxon(organisms, shipped_taxonomy()) == taxon


@pytest.mark.parametrize(
    ("accession", "description", "taxon", "words"),
    [
        ("sp|ALBU_BOVIN|", "", "Bos taurus", "bovine serum albumin"),
        (
            "sp|P02769|ALBU_BOVIN",
            "Albumin OS=Bos taurus OX=9913 GN=ALB",
            "Bos taurus",
            "bovine serum albumin",
        ),
        ("XP_1.1", "beta-casein [Capra hircus]", "Caprinae", "beta-casein of Caprinae"),
        ("P1", "DNA ligase", "", "DNA ligase"),
        ("P1", "OS=Bos taurus", "Bos taurus", "P1"),
    ],
)
def test_proteins_in_words(accession, description, taxon, words):
    assert in_words(accession, protein_name(accession, description), taxon) == words


@pytest.mark.parametrize("decoy", ["DECOY_sp|P1|A_PIG", "REV__P1", "P1_REVERSED"])
def test_a_decoy_is_paired_with_its_target(decoy):
    proteins = [database_protein(name, sequence="AAAK") for name in ("P0", "sp|P1|A_PIG")]
    assert ProteinDatabase(proteins, [], shipped_taxonomy(), DecoyTags()).decoy_twins([decoy]) == {1}


def test_a_variant_is_not_named_unless_the_peptides_single_it_out(result):
    proteins = [
        database_protein(a, name, "", COMMON[0]) for a, name in [("A", "Casein variant A"), ("B", "Casein")]
    ]
    found = list_peptides([result("a", {1: COMMON[0]}, q_source="filtered")], 0.01, 0.015)
    database = ProteinDatabase(proteins, COMMON, shipped_taxonomy(), DecoyTags())
    (group,) = group_proteins(found, database, 0.01, {}).groups
    assert (group.protein, group.description) == ("A", "Casein")
