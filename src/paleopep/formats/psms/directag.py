"""DirecTag's .tags: an S line for each spectrum, then a T line for each short sequence tag."""

import re
from typing import Any

from paleopep.chem.masses import PROTON
from paleopep.errors import UserError
from paleopep.formats.common.text import open_text
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.columns import from_e_value
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits, SearchInfo, numbers, with_columns
from paleopep.lcms.psms.mass_check import add_fixed
from paleopep.lcms.psms.run_names import run_name


def _setting(header: str, pattern: str) -> str:
    match = re.search(pattern, header)
    return match[1].strip() if match else ""


def _dynamic(header: str) -> list[tuple[str, float]]:
    """From "M * 15.995 [NQ] @ 0.984". In a tag, the digit n stands for the nth of these residues."""
    listed = re.findall(r"(\S+) \S ([+-]?[\d.]+)", _setting(header, r"\bDynamicMods:([^,\n]*)"))
    return [(residue, float(mass)) for motif, mass in listed for residue in re.findall("[A-Z]", motif)]


def _parse(tag: str, dynamic: list[tuple[str, float]]) -> ParsedPeptide:
    digits = {position: dynamic[int(letter)] for position, letter in enumerate(tag, 1) if letter.isdigit()}
    sequence = "".join(digits[i][0] if i in digits else letter for i, letter in enumerate(tag, 1))
    return sequence, [(position, mass) for position, (_, mass) in digits.items()]


def read(source: ResultsFile) -> Hits:
    rows, header, titles = HitCollector(source), "", dict[str, list[str]]()
    spectrum: dict[str, Any] = {}
    dynamic, n_expected = list[tuple[str, float]](), 0
    with open_text(source.path) as stream:
        for number, line in enumerate(stream, 1):
            kind, *cells = line.rstrip().split("\t")
            if kind == "H":
                header += line
            elif kind in ("H(S)", "H(T)"):
                titles[kind[2]], dynamic = cells, _dynamic(header)
            elif kind in titles:
                if len(cells) < len(titles[kind]):
                    raise UserError(f"{source.path} is truncated or damaged: line {number} ends early.")
                named = dict(zip(titles[kind], cells, strict=False))
                if kind == "T":
                    with rows.reading(f"line {number}"):
                        rows.add(
                            _parse(named["Tag"], dynamic), **spectrum, rank=None, score=float(named["Total"])
                        )
                    continue
                charge, native_id = int(named["Charge"]), named.get("NativeID") or named["ID"]
                n_expected += int(named.get("FinalTagCount", 0))
                # Index also counts the copies of a spectrum that are tried at another charge.
                position = re.fullmatch(r"index=(\d+)", native_id)
                spectrum = {
                    "spectrum_index": int(position[1] if position else named["Index"]),
                    "spectrum_id": None if position else native_id,
                    "charge": charge,
                    "precursor_mz": float(named["PrecursorNeutralMass"]) / charge + PROTON,
                }
    if rows.count + source.unreadable.count < n_expected or not titles:
        raise UserError(f"{source.path} is truncated: it holds fewer tags than it announces.")
    static = re.findall(r"([A-Z]) ([+-]?[\d.]+)", _setting(header, r"StaticMods:([^,\n]*)"))
    fixed, seconds = {site: float(mass) for site, mass in static}, _setting(header, r"tagging time: ([\d.]+)")
    table = add_fixed(rows.table(), fixed)
    info = SearchInfo(
        "DirecTag tags",
        "DirecTag",
        "total (-log10)",
        _setting(header, r"TagsGeneratorVersion\t(\S+)"),
        de_novo=True,
        seconds=float(seconds) if seconds else None,
        fixed_modifications=tuple(describe(mass, site) for site, mass in fixed.items()),
        variable_modifications=tuple(describe(mass, site) for site, mass in dynamic),
    )
    run = run_name(_setting(header, r"InputFile\t(.*)"))
    return Hits(with_columns(table, run=run, score=from_e_value(numbers(table["score"]))), info)
