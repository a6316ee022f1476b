"""Reading search results beside psm_utils.

Tables are simulated, as the real ones are too short to time; XML files are real.
"""

import logging
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import SHARED, cpu_seconds, show
from psims.controlled_vocabulary.controlled_vocabulary import obo_cache
from psims.controlled_vocabulary.unimod import Unimod
from psims.controlled_vocabulary.vendor import _use_vendored_unimod_xml
from psm_utils.io import read_file

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.masses import DEAMIDATION, HYDROXYLATION, PROTON, RESIDUE_MASSES, peptide_mass
from paleopep.formats.psms.reading import read_hits

N_ROWS = 10_000
UNIMOD_URI = "http://www.unimod.org/obo/unimod.obo"
ALKYLATION = 57.021464
LCMS = SHARED / "data/lcms"
XML_FILES = {
    "comet/BLG.pep.xml": "pepxml",
    "mzid/201208-378803-msgf.mzid": "mzid",
    "xtandem/Creinhardtii_QE_pH11_xtandem_alanine.xml": "xtandem",
}
MAXQUANT_NAMES = {"M": "(Oxidation (M))", "N": "(Deamidation (NQ))", "C": ""}
MASSES = {"M": HYDROXYLATION, "N": DEAMIDATION, "C": ALKYLATION}


def make_peptides() -> pd.DataFrame:
    """Tryptic peptides of random proteins, with every C and half of M and N modified."""
    rng = np.random.default_rng(0)
    proteins = {f"sp|P{i:05}|SIM": "".join(rng.choice(list(RESIDUE_MASSES), 400)) for i in range(500)}
    rows = []
    for accession, protein in proteins.items():
        for start, end, _ in TRYPSIN.digest(protein, 1):
            if 7 <= end - start <= 25:
                peptide = protein[start:end]
                sites = {
                    i: r for i, r in enumerate(peptide) if r == "C" or (r in "MN" and rng.random() < 0.5)
                }
                rows.append(
                    {
                        "peptide": peptide,
                        "protein": accession,
                        "mass": peptide_mass(peptide) + sum(MASSES[r] for r in sites.values()),
                        "inline": "".join(
                            r + f"[+{MASSES[r]:.4f}]" * (i in sites) if r in MASSES else r
                            for i, r in enumerate(peptide)
                        ),
                        "named": "".join(
                            r + MAXQUANT_NAMES[r] if i in sites else r for i, r in enumerate(peptide)
                        ),
                        "assigned": ", ".join(f"{i + 1}{r}({MASSES[r]:.4f})" for i, r in sites.items()),
                    }
                )
    return pd.DataFrame(rows)


def make_hits(peptides: pd.DataFrame) -> pd.DataFrame:
    """Half of the matches are wrong."""
    rng = np.random.default_rng(1)
    truth = rng.integers(len(peptides), size=N_ROWS)
    by_mass = peptides.sort_values("mass", ignore_index=True)
    is_wrong = rng.random(N_ROWS) < 0.5
    hits = by_mass.iloc[(truth + is_wrong * rng.integers(1, 3, N_ROWS)).clip(max=len(peptides) - 1)]
    is_decoy = is_wrong & (rng.random(N_ROWS) < 0.5)
    return hits.assign(
        run="run",
        scan=np.arange(N_ROWS) + 1,
        observed=by_mass["mass"].to_numpy()[truth],
        score=rng.normal(np.where(is_wrong, 10, 20), 2).round(3),
        is_decoy=is_decoy,
        protein=np.where(is_decoy, "rev_" + hits["protein"], hits["protein"]),
    )


def sage_columns(hits: pd.DataFrame) -> dict[str, Any]:
    return {
        "peptide": hits.inline,
        "proteins": hits.protein,
        "filename": hits.run + ".mzML",
        "scannr": "controllerType=0 controllerNumber=1 scan=" + hits.scan.astype(str),
        "rank": 1,
        "label": 1 - 2 * hits.is_decoy,
        "expmass": hits.observed,
        "calcmass": hits.mass,
        "charge": 2,
        "rt": hits.scan / 100,
        "sage_discriminant_score": hits.score,
    }


def maxquant_columns(hits: pd.DataFrame) -> dict[str, Any]:
    return {
        "Raw file": hits.run,
        "Scan number": hits.scan,
        "Sequence": hits.peptide,
        "Modified sequence": "_" + hits.named + "_",
        "Proteins": hits.protein,
        "Charge": 2,
        "Mass": hits.mass,
        "m/z": hits.mass / 2 + PROTON,
        "Mass error [ppm]": (hits.observed / hits.mass - 1) * 1e6,
        "Retention time": hits.scan / 100,
        "Score": hits.score,
        "Reverse": np.where(hits.is_decoy, "+", ""),
    }


def fragpipe_columns(hits: pd.DataFrame) -> dict[str, Any]:
    scan = hits.scan.astype(str)
    return {
        "Spectrum": hits.run + "." + scan + "." + scan + ".2",
        "Peptide": hits.peptide,
        "Assigned Modifications": hits.assigned,
        "Charge": 2,
        "Retention": hits.scan * 0.6,
        "Calibrated Observed M/Z": hits.observed / 2 + PROTON,
        "Calculated Peptide Mass": hits.mass,
        "Delta Mass": hits.observed - hits.mass,
        "Expectation": 10**-hits.score,
        "Probability": 0.99,
        "Protein": hits.protein,
    }


def percolator_columns(hits: pd.DataFrame) -> dict[str, Any]:
    return {
        "SpecId": hits.run + "_" + hits.scan.astype(str) + "_2_1",
        "Label": 1 - 2 * hits.is_decoy,
        "ScanNr": hits.scan,
        "ExpMass": hits.observed + PROTON,
        "CalcMass": hits.mass + PROTON,
        "lnExpect": -hits.score,
        "Peptide": "K." + hits.inline.str.replace("+", "") + ".A",
        "Proteins": hits.protein,
    }


# psm_utils' name -> a real file, which lends its other columns, and the columns that are simulated.
TABLES: dict[str, tuple[str, Callable[[pd.DataFrame], dict[str, Any]]]] = {
    "sage_tsv": ("sage/sage_v0_14.tsv", sage_columns),
    "msms": ("maxquant/ms2rescore_msms_sample.txt", maxquant_columns),
    "fragpipe": ("fragpipe/blg_paper/N0040/psm.tsv", fragpipe_columns),
    "percolator": ("comet/BSA1.pin", percolator_columns),
}


def write_table(path: Path, kind: str, hits: pd.DataFrame) -> None:
    model, columns = TABLES[kind]
    with (LCMS / model).open(encoding="utf-8") as stream:
        names, cells = (next(stream).rstrip("\n").split("\t") for _ in range(2))
    table = pd.DataFrame(dict(zip(names, cells, strict=False)) | columns(hits), index=hits.index)
    table.to_csv(path, sep="\t", index=False)


def compare_reading(name: str, path: Path, kind: str, at_least: float) -> None:
    def ours() -> None:
        # Each file is read by a fresh process, so nothing may be remembered from the last repeat.
        for module in [module for key, module in sys.modules.items() if key.startswith("paleopep.formats")]:
            for function in vars(module).values():
                getattr(function, "cache_clear", lambda: None)()
        read_hits(path)

    ratio = cpu_seconds(lambda: read_file(path, filetype=kind), 2) / cpu_seconds(ours)
    show(f"{name}: times as fast as psm_utils", ratio, at_least=at_least)


def use_bundled_vocabularies() -> None:
    """Otherwise psm_utils tries to download them, which is no part of reading."""
    obo_cache.use_remote = False
    obo_cache.set_resolver(UNIMOD_URI, cache(lambda _: Unimod(None, _use_vendored_unimod_xml())))


def main() -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    use_bundled_vocabularies()
    peptides = make_peptides()
    with tempfile.TemporaryDirectory() as scratch:
        hits = make_hits(peptides)
        show(f"different peptides among the {N_ROWS:,} rows of a table", hits["peptide"].nunique())
        for kind in TABLES:
            path = Path(scratch, "hits.pin" if kind == "percolator" else "hits.tsv")
            write_table(path, kind, hits)
            compare_reading(f"{kind} table", path, kind, 5)
        for name, kind in XML_FILES.items():
            compare_reading(name, LCMS / name, kind, 1)


if __name__ == "__main__":
    main()
