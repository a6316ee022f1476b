"""PepNovo+'s output: a ">>" line for each spectrum, then its candidates."""

import re
from typing import Any

from paleopep.chem.masses import PROTON
from paleopep.errors import UserError
from paleopep.formats.common.text import open_text
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.modified_sequences import split_inline
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.peptides.modifications import NAMED, describe
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.mass_check import add_fixed

_SPECTRUM = re.compile(r">> (\d+) (-?\d+) ?(.*?)(?: \(SQS [\d.]+\))?$")


def read(source: ResultsFile) -> Hits:
    rows, version, fixed = HitCollector(source), "", dict[str, float]()
    spectrum: dict[str, Any] = {}
    titles: list[str] = []
    with open_text(source.path) as stream:
        for number, line in enumerate(stream, 1):
            is_hit = line[:1].isdigit() and bool(spectrum)
            is_short = is_hit and len(line.split()) != len(titles)
            if is_short or (not line.endswith("\n") and line.startswith((">", "#Index"))):
                raise UserError(f"{source.path} is truncated or damaged: line {number} ends early.")
            if match := _SPECTRUM.match(line.strip()):
                # The second number is the scan, or the position if the peak list has no scans.
                run = f"{source.path.stem} {match[1]}" if int(match[1]) else ""
                spectrum = {"run": run, "query": int(match[2]), "spectrum_id": match[3]}
            elif line.startswith("#Index"):
                titles = line.split()
            elif is_hit:
                if not line.endswith("\n"):
                    raise UserError(f"{source.path} is truncated: its last line, {number}, ends early.")
                cells = dict(zip(titles, line.split(), strict=True))
                with rows.reading(f"line {number}"):
                    charge, observed = int(cells["Charge"]), float(cells["[M+H]"]) - PROTON
                    rows.add(
                        split_inline(cells["Sequence"]),
                        **spectrum,
                        rank=int(cells["#Index"]) + 1,
                        charge=charge,
                        precursor_mz=observed / charge + PROTON,
                        score=float(cells.get("RnkScr") or cells["PnvScr"]),
                    )
            elif line.startswith("PepNovo"):
                version = line.split()[-1]
            elif line.startswith("PTMs considered") and "C+57" in line:
                fixed = {"C": NAMED["Carbamidomethyl"]}
    declared = tuple(describe(mass, site) for site, mass in fixed.items())
    info = SearchInfo(
        "PepNovo+", "PepNovo+", "rank score", version, de_novo=True, fixed_modifications=declared
    )
    return Hits(add_fixed(rows.table(), fixed), info)
