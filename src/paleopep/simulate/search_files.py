"""Invented hits in the layouts of real engines' result files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from paleopep.chem.masses import PROTON
from paleopep.formats.common.storage import write_text
from paleopep.lcms.peptides.proforma import Peptidoform

_NOVOR_NAMES = {57: "(Cam)", 16: "(O)", 1: "(Deamidated)"}


@dataclass(frozen=True)
class SimulatedHit:
    """`score` is about -log10 of an e-value."""

    run: str
    scan: int
    rt_seconds: float
    precursor_mz: float
    charge: int
    form: Peptidoform
    protein: str
    score: float

    @property
    def observed_mass(self) -> float:
        return (self.precursor_mz - PROTON) * self.charge


def _tagged(form: Peptidoform, tags: dict[int, str]) -> str:
    return "".join(residue + tags.get(position, "") for position, residue in enumerate(form.sequence, 1))


def _write(path: Path, rows: Sequence[dict[str, object]], delimiter: str = "\t", title: str = "") -> None:
    def line(cells: Sequence[object]) -> str:
        return (
            delimiter.join(f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in cells) + "\n"
        )

    write_text(path, title + line(list(rows[0])) + "".join(line(list(row.values())) for row in rows))


def write_comet(path: Path, hits: Sequence[SimulatedHit]) -> None:
    """Comet's text output, which holds one run."""
    rows: list[dict[str, object]] = []
    for hit in hits:
        kinds = {at: "S" if round(mass) == 57 else "V" for at, mass in hit.form.modifications}
        variable = {at: f"[{mass:.4f}]" for at, mass in hit.form.modifications if kinds[at] == "V"}
        listed = ",".join(f"{at}_{kinds[at]}_{mass:.6f}" for at, mass in hit.form.modifications)
        rows.append(
            {
                "scan": hit.scan,
                "num": 1,
                "charge": hit.charge,
                "exp_neutral_mass": hit.observed_mass,
                "calc_neutral_mass": hit.form.mass,
                "e-value": f"{10**-hit.score:.2E}",
                "xcorr": round(1.2 + 0.3 * hit.score, 4),
                "plain_peptide": hit.form.sequence,
                "modified_peptide": f"-.{_tagged(hit.form, variable)}.-",
                "protein": hit.protein,
                "modifications": listed or "-",
            }
        )
    _write(path, rows, title=f"CometVersion simulated\t{hits[0].run}\t\tproteins.fasta\n")


def write_sage(path: Path, hits: Sequence[SimulatedHit]) -> None:
    rows: list[dict[str, object]] = [
        {
            "peptide": _tagged(hit.form, {at: f"[{mass:+.4f}]" for at, mass in hit.form.modifications}),
            "proteins": hit.protein,
            "filename": f"{hit.run}.mzML",
            "scannr": f"scan={hit.scan}",
            "rank": 1,
            "label": -1 if hit.protein.startswith("DECOY_") else 1,
            "expmass": hit.observed_mass,
            "calcmass": hit.form.mass,
            "charge": hit.charge,
            "hyperscore": round(18 + 4 * hit.score, 3),
            "rt": hit.rt_seconds / 60,
            "sage_discriminant_score": round(hit.score / 3, 5),
        }
        for hit in hits
    ]
    _write(path, rows)


def write_fragpipe(path: Path, hits: Sequence[SimulatedHit]) -> None:
    """FragPipe's psm.tsv, which comes filtered and with no decoys."""
    rows: list[dict[str, object]] = [
        {
            "Spectrum": f"{hit.run}.{hit.scan:05d}.{hit.scan:05d}.{hit.charge}",
            "Spectrum File": "interact.pep.xml",
            "Peptide": hit.form.sequence,
            "Charge": hit.charge,
            "Retention": hit.rt_seconds,
            "Observed Mass": hit.observed_mass,
            "Observed M/Z": hit.precursor_mz,
            "Calculated Peptide Mass": hit.form.mass,
            "Delta Mass": round(hit.observed_mass - hit.form.mass, 4),
            "Expectation": 10**-hit.score,
            "Hyperscore": round(14 + 3 * hit.score, 3),
            "PeptideProphet Probability": round(1 / (1 + 10**-hit.score), 4),
            "Assigned Modifications": ", ".join(
                f"{at}{hit.form.sequence[at - 1]}({mass:.4f})" for at, mass in hit.form.modifications
            ),
            "Protein": hit.protein,
            "Mapped Proteins": "",
        }
        for hit in hits
    ]
    _write(path, rows)


def write_novor(path: Path, hits: Sequence[SimulatedHit]) -> None:
    """Novor's table, which does not name its run."""
    rows: list[dict[str, object]] = [
        {
            "Fraction": "F1",
            "Scan #": hit.scan,
            "m/z": hit.precursor_mz,
            "z": hit.charge,
            "Score": round(min(99, 45 + 8 * hit.score), 1),
            "Peptide Mass": hit.form.mass,
            "Error (ppm)": round(1e6 * (hit.observed_mass / hit.form.mass - 1), 1),
            "Length": len(hit.form.sequence),
            "De Novo Peptide": _tagged(
                hit.form, {at: _NOVOR_NAMES[round(m)] for at, m in hit.form.modifications}
            ),
            "DB Sequence": "",
        }
        for hit in hits
    ]
    _write(path, rows, ",")
