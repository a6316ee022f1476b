import gzip

import numpy as np
import pytest

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.proteins.propensities import read_propensities
from paleopep.formats.proteins.structures import read_structure
from paleopep.lcms.comparison.sequence_properties import AGGRESCAN
from paleopep.lcms.comparison.structure import match_chain

NAMES = ["ALA", "TRP", "HYP", "GLY", "LYS", "ASP", "PHE", "SER", "CYS", "GLU", "HIS", "VAL"]


def atoms(b_factor=lambda residue, atom: 10 + residue + 5 * (atom == "CB")):
    """A straight chain numbered from 101, with a loop missing after its sixth residue, and a water."""
    for i, name in enumerate(NAMES):
        for j, atom in enumerate(["N", "CA", "C", "O", "H"] + ["CB"] * (name != "GLY")):
            b = 99 if atom == "H" else b_factor(i, atom)
            yield (
                "HETATM" if name == "HYP" else "ATOM",
                atom,
                name,
                101 + i + 3 * (i > 5),
                3.8 * i,
                1.2 * j,
                b,
            )
    yield "HETATM", "O", "HOH", 300, 0, 3, 50


def pdb(rows, head="EXPDTA    X-RAY DIFFRACTION\n"):
    return head + "".join(
        f"{kind:6}{n:5}  {atom:3} {name} A{number:4}    "
        f"{x:8.3f}{y:8.3f}{0:8.3f}  1.00{b:6.2f}           {atom[0]}\n"
        for n, (kind, atom, name, number, x, y, b) in enumerate(rows, 1)
    )


def mmcif(rows):
    fields = "group_PDB id type_symbol label_atom_id label_alt_id label_comp_id auth_asym_id auth_seq_id"
    fields += " pdbx_PDB_ins_code Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv pdbx_PDB_model_num"
    head = "data_test\nloop_\n" + "".join(f"_atom_site.{field}\n" for field in fields.split())
    return head + "".join(
        f"{kind} {n} {atom[0]} {atom} . {name} A {number} ? {x:.3f} {y:.3f} 0 1 {b} 1\n"
        for n, (kind, atom, name, number, x, y, b) in enumerate(rows, 1)
    )


def read(tmp_path, text):
    (tmp_path / "model").write_bytes(gzip.compress(text.encode()))
    return read_structure(tmp_path / "model")


@pytest.mark.parametrize("write", [pdb, mmcif])
def test_a_structure_is_mapped_by_sequence_not_by_number(tmp_path, write):
    chains = read(tmp_path, write(atoms()))
    protein = "MMMM" + "AWPGKD" + "NNN" + "FSCEHV"
    values = match_chain(protein, chains).along_protein(len(protein))
    backbone = [np.nan] * 4 + list(range(10, 16)) + [np.nan] * 3 + list(range(16, 22))
    assert values["b_factor_backbone"] == pytest.approx(backbone, nan_ok=True)
    assert values["b_factor_side_chain"][4:8] == pytest.approx([15, 16, 17, np.nan], nan_ok=True)
    assert values["structure_residue"][[0, 4, 13]].tolist() == ["", "101", "110"]
    assert match_chain("GPAGPKGDRGETGPAGPAGA", chains) is None


def test_a_predictions_confidence_is_not_taken_for_b_factors(tmp_path):
    (chain,) = read(tmp_path, pdb(atoms(lambda residue, _: 80 + residue), head=""))
    assert set(chain.values) == {"plddt", "solvent_accessibility"}
    (chain,) = read(tmp_path, pdb(atoms(lambda *_: 0)))
    assert set(chain.values) == {"solvent_accessibility"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [(">P\nAAA\n", "not a PDB or mmCIF"), (pdb(atoms())[:700], "damaged"), (mmcif(atoms())[:600], "damaged")],
)
def test_bad_structures_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, text)


def test_lactoglobulin_is_the_only_protein_that_1beb_fits(shared):
    chains = read_structure(shared / "data/lcms/structure/1beb.pdb")
    proteins = read_fasta(shared / "data/lcms/fasta/blg_paper_benchmark_DB1.fasta")
    fitting = {p.accession: match for p in proteins[::3] if (match := match_chain(p.sequence, chains))}
    assert fitting and all("LACB" in accession for accession in fitting)
    sequence = next(p.sequence for p in proteins if "P02754B" in p.accession)
    values = match_chain(sequence, chains).along_protein(178)
    # The signal peptide has 16 residues. The free cysteine 121 is buried, and lysine 77 exposed.
    assert values["structure_residue"][121 + 15] == "121"
    assert values["solvent_accessibility"][121 + 15] < 0.05 < 0.5 < values["solvent_accessibility"][77 + 15]


def test_propensity_tables(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Amino acid;Value\n" + "".join(f"{r.lower()};0,5\n" for r in AGGRESCAN))
    assert read_propensities(path).scale == dict.fromkeys(AGGRESCAN, 0.5)
    path.write_text("protein,position,propensity\nP1,1,0.2\nP1,2,NA\nP1,3,0.4\n")
    assert read_propensities(path).by_position == {"P1": {1: ("", 0.2), 3: ("", 0.4)}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("residue,propensity\nA,1\n", "lacks C, D"),
        ("residue,propensity\nA,1\nA,2\n", "row 3: A is listed twice"),
        ("position,residue,propensity\n1,A,1\n", "needs the columns"),
        ("protein,position,propensity\nP,0,1\n", "count from 1"),
    ],
)
def test_bad_propensity_tables(tmp_path, text, cause):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(UserError, match=cause):
        read_propensities(tmp_path / "table.csv")
