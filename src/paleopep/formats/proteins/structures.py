"""Protein structures in PDB and mmCIF files, read with Biopython."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from Bio.Data.PDBData import protein_letters_1to3, protein_letters_3to1_extended, residue_sasa_scales
from Bio.PDB import MMCIFParser, PDBParser
from Bio.PDB.SASA import ShrakeRupley

from paleopep.errors import UserError
from paleopep.formats.common.text import read_text
from paleopep.lcms.comparison.structure import StructureChain

_BACKBONE = {"N", "CA", "C", "O", "OXT"}
# Biopython names the theoretical maxima of Tien et al. (2013) after their last author.
_LARGEST_AREA = {
    letter: residue_sasa_scales["Wilke"][name.upper()] for letter, name in protein_letters_1to3.items()
}
# Below this correlation between bonded atoms, over so many residues, B-factors are doubted (judgement).
_MIN_B_FACTOR_CORRELATION, _MIN_RESIDUES = 0.3, 30
_PREDICTED = re.compile(r"^(TITLE|EXPDTA).*(PREDICTION|THEORETICAL MODEL)|^_ma_qa_metric", re.MULTILINE)
_MEASURED = re.compile(r"^(EXPDTA|_exptl\.method|CRYST1 +(?!1\.000)\d|_refine\.)", re.MULTILINE)


def _first_model(text: str, path: Path) -> Any:
    is_mmcif = "_atom_site." in text
    if not is_mmcif and not re.search(r"^ATOM ", text, re.MULTILINE):
        raise UserError(f"{path} is not a PDB or mmCIF structure: it lists no atoms.")
    if is_mmcif:
        text = text[max(0, text.find("data_")) :]
    parser = MMCIFParser(QUIET=True) if is_mmcif else PDBParser(QUIET=True)
    try:
        return parser.get_structure("structure", io.StringIO(text)).child_list[0]
    # Biopython's parsers raise whatever a damaged line happens to cause.
    except Exception as error:
        raise UserError(f"{path} is truncated or damaged: {error!s}".rstrip(".") + ".") from None


def _keep_protein(model: Any) -> None:
    """Drop water, ligands and hydrogens, which the reference areas do not include."""
    for chain in list(model):
        for residue in list(chain):
            if residue.get_resname() not in protein_letters_3to1_extended or "CA" not in residue:
                chain.detach_child(residue.id)
                continue
            for atom in list(residue):
                if atom.element in ("H", "D"):
                    residue.detach_child(atom.id)
        if not len(chain):
            model.detach_child(chain.id)


def _b_factors(chain: Any, backbone: bool) -> np.ndarray:
    values = [[atom.bfactor for atom in residue if (atom.id in _BACKBONE) == backbone] for residue in chain]
    return np.array([np.mean(atoms) if atoms else np.nan for atoms in values])


def _b_factor_warning(chain: Any) -> str:
    """A warning if the B-factors of bonded atoms, which move together, hardly correlate; else empty."""
    pairs = np.array([(residue["CA"].bfactor, residue["C"].bfactor) for residue in chain if "C" in residue])
    if len(pairs) < _MIN_RESIDUES or not np.ptp(pairs, axis=0).all():
        return ""
    correlation = np.corrcoef(pairs.T)[0, 1]
    if correlation >= _MIN_B_FACTOR_CORRELATION:
        return ""
    return (
        "Its B-factors do not look measured: those of bonded atoms hardly correlate "
        f"(r = {correlation:.2f}). Draw no conclusion from them."
    )


def _chain(chain: Any, path: Path, is_predicted: bool, is_measured: bool) -> StructureChain:
    sequence = "".join(protein_letters_3to1_extended[residue.get_resname()] for residue in chain)
    backbone, side_chain = _b_factors(chain, True), _b_factors(chain, False)
    values = {}
    # Predictors put their confidence in the B-factor column, the same for all atoms of a residue.
    is_uniform = np.allclose(backbone, np.where(np.isnan(side_chain), backbone, side_chain))
    if np.ptp(backbone) > 0:
        if is_predicted or (is_uniform and not is_measured):
            values["plddt"] = backbone
        else:
            values |= {"b_factor_backbone": backbone, "b_factor_side_chain": side_chain}
    if np.isfinite(side_chain).any():
        largest = np.array([_LARGEST_AREA.get(letter, np.nan) for letter in sequence])
        values["solvent_accessibility"] = np.array([residue.sasa for residue in chain]) / largest
    numbers = tuple(f"{residue.id[1]}{residue.id[2]}".strip() for residue in chain)
    return StructureChain(path.name, chain.id, sequence, numbers, values, _b_factor_warning(chain))


def read_structure(path: Path) -> list[StructureChain]:
    """The protein chains of the first model. Accessibility is that in the presence of the other chains."""
    text = read_text(path)
    model = _first_model(text, path)
    _keep_protein(model)
    if not len(model):
        raise UserError(f"{path} holds no protein chain.")
    ShrakeRupley().compute(model, level="R")
    is_predicted, is_measured = bool(_PREDICTED.search(text)), bool(_MEASURED.search(text))
    return [_chain(chain, path, is_predicted, is_measured) for chain in model]
