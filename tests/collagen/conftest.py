import importlib
from pathlib import Path

import pytest

from paleopep.formats.collagen.alignments import read_collagen
from paleopep.formats.common.fasta import Protein, write_fasta
from paleopep.formats.markers.shipped_markers import helix_consensus

FLANKS = {
    "COL1A1": ("GGNFAPQLSYGYDEKSTGGISVP", "SAGFDFSFLPQPPQEKAHDGGRYYRADDANV"),
    "COL1A2": ("GGNFAAQYDGKGVGLGP", "GGGYDFGYDGDFYRADQPRS"),
}


@pytest.fixture(scope="session")
def chain():
    """A whole chain with the usual helix, but for some cells, by helix position."""

    def build(name="COL1A1", changes=None):
        cells = [(changes or {}).get(p, residue) for p, residue in enumerate(helix_consensus()[name], 1)]
        return FLANKS[name][0] + "".join(cells) + FLANKS[name][1]

    return build


@pytest.fixture(scope="session")
def aligned(tmp_path_factory):
    """Reads (species, sequence) pairs as from a user's FASTA file."""

    def read(*records):
        path = tmp_path_factory.mktemp("fasta") / "collagen.fasta"
        write_fasta(path, (Protein(f"r{i}", f"[{taxon}]", own) for i, (taxon, own) in enumerate(records)))
        return read_collagen([path])

    return read


@pytest.fixture(scope="session")
def farm(chain, aligned):
    """Sheep has Ser for Ala at helix position 102 of COL1A1; pig has Gln at 101 and lacks 199-201."""
    return aligned(
        ("Bos taurus", chain()),
        ("Ovis aries", chain(changes={102: "S"})),
        ("Sus scrofa", chain(changes={101: "Q", 199: "", 200: "", 201: ""})),
        *((taxon, chain("COL1A2")) for taxon in ("Bos taurus", "Ovis aries", "Sus scrofa")),
    )


@pytest.fixture
def benchmark_module(shared, monkeypatch):
    """The benchmarks' way of leaving a family out and of judging a result, which tests use on less data."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module
