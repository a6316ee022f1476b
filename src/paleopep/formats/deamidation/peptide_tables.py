"""Tables of peptides to fit for deamidation: the user's, the published list, and the detector's controls."""

from functools import cache
from pathlib import Path

from paleopep.chem.masses import RESIDUE_MASSES
from paleopep.errors import UserError
from paleopep.formats.common.limits import check_count
from paleopep.formats.common.tables import TableRow, read_table
from paleopep.locations import RESOURCES
from paleopep.maldi.peptides import FitPeptide

_COLUMNS = ("peptide", "sequence", "n_hyp")
_ALIASES = {"peptide": ["name"], "sequence": ["seq"], "n_hyp": ["hyp", "hydroxylations"]}
_MAX_PEPTIDES = 200
_MAX_RESIDUES = 100


def _peptide(row: TableRow) -> FitPeptide:
    sequence, n_hyp = "".join(row.text("sequence").split()).upper(), row.integer("n_hyp")
    if unknown := sorted(set(sequence) - set(RESIDUE_MASSES)):
        raise row.error(
            f"the sequence holds '{unknown[0]}'; write plain amino-acid letters, and count "
            "hydroxylations in n_hyp."
        )
    if len(sequence) > _MAX_RESIDUES:
        raise row.error(f"the sequence has {len(sequence)} residues; a peptide may have {_MAX_RESIDUES}.")
    most = sum(map(sequence.count, "PKM"))
    if not 0 <= n_hyp <= most:
        raise row.error(f"n_hyp is {n_hyp}, but must be from 0 to {most}, the sequence's P, K and M.")
    return FitPeptide(row.text("peptide"), sequence, n_hyp)


def read_peptides(path: Path) -> list[FitPeptide]:
    """A table with the columns peptide, sequence and n_hyp."""
    table = read_table(path, _COLUMNS, aliases=_ALIASES)
    check_count(len(table), _MAX_PEPTIDES, "peptides", path)
    peptides: list[FitPeptide] = []
    for row in table:
        new = _peptide(row)
        if any(new.name == old.name for old in peptides):
            raise row.error(f"there is already a peptide named '{new.name}'.")
        if twins := [old for old in peptides if (old.sequence, old.n_hyp) == (new.sequence, new.n_hyp)]:
            raise row.error(f"'{new.name}' is the same peptide as '{twins[0].name}'.")
        peptides.append(new)
    if not peptides:
        raise UserError(f"{path} lists no peptide.")
    return peptides


@cache
def published_peptides() -> tuple[FitPeptide, ...]:
    """The eight peptides of Nair et al. (2022), each with `name`, `sequence`, `n_hyp` and the `mz` of MH+."""
    return tuple(read_peptides(RESOURCES / "pqi_peptides.tsv"))


@cache
def control_peptides() -> tuple[FitPeptide, ...]:
    """Common collagen peptides that cannot deamidate."""
    return tuple(read_peptides(RESOURCES / "control_peptides.tsv"))
