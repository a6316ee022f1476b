"""A search of real size, and plain Comet's search of it: 20,000 proteins and 20,000 different spectra.

The first 358 spectra are real, from an Orbitrap. The rest are those with the precursor and every peak moved
by whole daltons, so any match to one is wrong. As in an ancient sample, most of the cost is in spectra that
cannot be identified. Of the proteins, 3,922 are of yeast and human, 13,575 mostly bacterial, 2,503 shuffled.

The bacterial ones are in the examples of Debian's openms-doc, whose folder OPENMS_EXAMPLES may name. Without
them, more are shuffled.
"""

import os
import random
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from measuring import SHARED, Cost, measure

from paleopep.formats.common.fasta import Protein, read_fasta, write_fasta
from paleopep.formats.psms.reading import read_hits
from paleopep.formats.runs.programs import find_program
from paleopep.formats.runs.runs import read_run
from paleopep.lcms.fdr import q_values
from paleopep.lcms.scans import Scan

SIZE = 20_000
PROTEOME = SHARED / "data/lcms/proteome"
_EXAMPLES = Path(os.environ.get("OPENMS_EXAMPLES", "/usr/share/doc/openms/examples")) / "TOPPAS/data"
E_COLI = _EXAMPLES / "Identification/target_decoy_Ecoli_K12_TaxID_83333.proteomes.fasta"
_BACTERIA = (
    E_COLI,
    _EXAMPLES / "BSA_Identification/18Protein_SoCe_Tr_detergents_trace.fasta",
)
# The spacing of peptides' masses.
_DALTON = 1.00048
# Tryptic, with oxidised M (its default) and deamidated NQ, and bins for an Orbitrap's fragments.
_PLAIN_COMET = {
    **{"database_name": "proteome.fasta", "decoy_search": 1, "num_threads": 1, "isotope_error": 1},
    **{"variable_mod02": "0.984016 NQ 0 3 -1 0 0 0.0", "max_variable_mods_in_peptide": 3},
    **{"fragment_bin_tol": 0.02, "fragment_bin_offset": 0, "theoretical_fragment_ions": 0},
    **{"output_txtfile": 1, "output_pepxmlfile": 0, "num_output_lines": 1},
}


def real_proteins(with_bacteria: bool = False) -> list[Protein]:
    files = [
        *sorted(PROTEOME.glob("*.fasta")),
        *(file for file in _BACTERIA if with_bacteria and file.exists()),
    ]
    found: dict[str, Protein] = {}
    for protein in (protein for file in files for protein in read_fasta(file)):
        if not re.match(r"(?i)rev_|decoy", protein.accession):
            found.setdefault(protein.accession, protein)
    return list(found.values())


@cache
def real_scans() -> list[Scan]:
    scans = (scan for file in sorted(PROTEOME.glob("*.mzML")) for scan in read_run(file))
    kept = [
        s for s in scans if s.ms_level == 2 and s.precursor_charge and len(s.mz) and s.analyser != "ion_trap"
    ]
    return [replace(scan, index=n, scan=n + 1, native_id=f"scan={n + 1}") for n, scan in enumerate(kept)]


def write_proteome(path: Path, rng: random.Random) -> int:
    """Returns how many of the proteins are real."""
    real = real_proteins(with_bacteria=True)
    n_shuffled = SIZE - len(real)
    models = rng.sample(real, n_shuffled) if n_shuffled <= len(real) else rng.choices(real, k=n_shuffled)
    shuffled = ("".join(rng.sample(model.sequence, len(model.sequence))) for model in models)
    write_fasta(path, [*real, *(Protein(f"SHUF_{n}", "", sequence) for n, sequence in enumerate(shuffled))])
    return len(real)


def case_scans(count: int, rng: random.Random) -> Iterator[Scan]:
    def moved(most: int) -> float:
        return _DALTON * rng.choice((-1, 1)) * rng.randint(4, most)

    real = real_scans()
    for n in range(count):
        scan = replace(
            real[n % len(real)], index=n, scan=n + 1, native_id=f"scan={n + 1}", rt_seconds=0.3 * n
        )
        if n >= len(real):
            precursor_mz = scan.precursor_mz + moved(200) / scan.precursor_charge
            mz = scan.mz + np.array([moved(40) for _ in scan.mz])
            scan = replace(
                scan, precursor_mz=precursor_mz, mz=np.sort(mz), intensity=scan.intensity[mz.argsort()]
            )
        yield scan


def plain_comet(folder: Path, run: str) -> tuple[Cost, np.ndarray]:
    """What Comet alone costs on RUN.mgf, and the scans that it accepts at 1% FDR when ranked by E-value."""
    program = find_program("Comet")
    measure(["sh", "-c", '"$0" -p; true', program], folder)
    text = (folder / "comet.params.new").read_text(encoding="utf-8")
    for name, value in _PLAIN_COMET.items():
        text = re.sub(rf"(?m)^{name} =.*", f"{name} = {value}", text)
    (folder / "comet.params").write_text(text, encoding="utf-8")
    cost = measure([program, f"{run}.mgf"], folder)
    hits = read_hits(folder / f"{run}.txt").table.to_pandas().query("rank == 1").drop_duplicates("scan")
    is_accepted = (q_values(hits["score"], hits["is_decoy"]) <= 0.01) & ~hits["is_decoy"]
    return cost, hits.loc[is_accepted, "scan"].to_numpy()
