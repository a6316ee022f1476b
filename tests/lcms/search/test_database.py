import re
from contextlib import chdir

import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import run_step

from paleopep.chem.enzymes import ENZYMES, TRYPSIN
from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.stored.searches import read_entries
from paleopep.lcms.comparison.database_size import count_peptides
from paleopep.lcms.peptides.contaminants import is_contaminant
from paleopep.lcms.search.decoys import decoy_sequence
from paleopep.steps.search import add_decoys

PROTEINS = st.text("ADEFGKLMPRS", min_size=1, max_size=60)


def test_decoy_by_hand():
    assert decoy_sequence("MACDKEFKPGHRST", TRYPSIN) == "MDCAKHGKPFERTS"


def test_a_collagen_decoy_keeps_its_glycines():
    helix = "GPAGERGAPGSDGLPGVQGPTGFKGEA"
    decoy = decoy_sequence(helix, TRYPSIN)
    assert decoy[::3] == "G" * 9 and decoy != helix
    assert sorted(decoy[2::3]) == sorted(helix[2::3])


@given(PROTEINS, st.sampled_from(sorted(ENZYMES)))
def test_decoy_peptides_have_their_targets_compositions(protein, name):
    enzyme = ENZYMES[name]
    target, decoy = (
        [sorted(peptide) for peptide in enzyme.peptides(sequence, "full", 1, range(99))]
        for sequence in (protein, decoy_sequence(protein, enzyme))
    )
    assert target == decoy


@given(PROTEINS)
def test_digests_and_their_counts_agree_with_brute_force(protein):
    cuts = {0, len(protein), *(match.end() for match in re.finditer("[KR](?!P)", protein))}
    spans = [(start, start + n) for n in range(3, 13) for start in range(len(protein) - n + 1)]
    counts = count_peptides([protein], 3, 12, missed_cleavages=1)
    for specificity, ends, count in zip(("full", "semi", "none"), (2, 1, 0), counts, strict=True):
        expected = [
            protein[start:end]
            for start, end in spans
            if not ends or (len(cuts & {start, end}) >= ends and sum(start < cut < end for cut in cuts) <= 1)
        ]
        assert set(TRYPSIN.peptides(protein, specificity, 1, range(3, 13))) == set(expected)
        assert (count.n_peptides, count.n_distinct) == (len(expected), len(set(expected)))


@pytest.mark.parametrize(
    ("accession", "description", "expected"),
    [
        ("sp|P00761|TRYP_PIG", "", True),
        ("sp|K2C1_HUMAN|", "", True),
        ("CON__P02769", "", True),
        ("NP_006112.3", "keratin, type II cytoskeletal 1 [Homo sapiens]", True),
        ("sp|P02754|LACB_BOVIN", "Beta-lactoglobulin", False),
        ("sp|P02534|K1M1_SHEEP", "Keratin, type I OS=Ovis aries", False),
    ],
)
def test_contaminants_are_the_laboratorys_and_not_milk_or_wool(accession, description, expected):
    assert is_contaminant(accession, description) == expected


def add(folder, proteins, contaminants):
    for key, text in (("fasta", proteins), ("contaminants", contaminants)):
        (folder / key).write_text(text)
    inputs = {key: key for key in ("fasta", "contaminants")}
    outputs = {name: f"out.{name}" for name in ("fasta", "entries")}
    with chdir(folder):
        run_step(add_decoys, inputs, outputs, enzyme="trypsin", decoy_prefixes=["rev_"], decoy_pattern=None)
    return read_entries(folder / "out.entries")


def test_decoys_are_made_anew_and_listed_contaminants_marked(tmp_path):
    entries = add(
        tmp_path, ">a\nACDK\n>rev_a\nKDCA\n>a_REVERSED\nKDCA\n>b\nEFGR\n", ">c\nHILK\n>also_b\nEFGR\n"
    )
    assert [(e.accession, e.sequence, e.is_contaminant) for e in entries if not e.is_decoy] == [
        ("a", "ACDK", False),
        ("also_b", "EFGR", True),
        ("b", "EFGR", True),
        ("c", "HILK", True),
    ]
    written = read_fasta(tmp_path / "out.fasta")
    assert (len(written), written[1].accession, written[1].sequence) == (8, "DECOY_a", "DCAK")


def test_a_database_of_only_decoys_is_refused(tmp_path):
    with pytest.raises(UserError, match="holds only decoys"):
        add(tmp_path, ">rev_a\nKDCA\n", ">c\nHILK\n")
