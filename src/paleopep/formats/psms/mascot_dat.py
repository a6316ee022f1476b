"""Mascot's own results file (.dat): a MIME document whose parts hold key=value lines."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from paleopep.chem.masses import RESIDUE_MASSES
from paleopep.errors import UserError
from paleopep.formats.common.text import open_text
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.lcms.peptides.proforma import Peptidoform
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.mass_check import TOLERANCE_DA
from paleopep.lcms.psms.run_names import run_name

Part = dict[str, str]

_PART_NAME = re.compile(r'name="([^"]*)"')
_HIT_KEY = re.compile(r"q(\d+)_p(\d+)")
_PROTEIN = re.compile(r'"([^"]*)":\d+:(\d+):')
_QUERY_KEYS = ("title=", "scans=", "rtinseconds=", "index=")
_MINUTES = re.compile(r"(\d+\.?\d*) mins?\b")
_HIT_PARTS = {"peptides": "summary", "decoy_peptides": "decoy_summary", "et_peptides": "et_summary"}


def title_seconds(title: str) -> float | None:
    """Bruker's and Agilent's peak lists give the time only in the title."""
    match = _MINUTES.search(title)
    return float(match[1]) * 60 if match else None


def place_modifications(
    peptide: str,
    codes: str,
    variable: Mapping[int, float],
    fixed: Mapping[str, float],
    engine_mass: float,
    extra: float | str,
) -> list[tuple[int, Any]]:
    """`codes` has a character for each terminus and residue: 0, a number in base 36, or X for `extra`.

    `variable` holds the mass of each number.
    """
    placed: list[tuple[int, Any]] = []
    for position, code in enumerate(codes):
        if code not in "0X" and int(code, 36) not in variable:
            raise ValueError(f"'{peptide}' has variable modification {code}, which the file does not list")
        if code != "0":
            placed.append((position, extra if code == "X" else variable[int(code, 36)]))
    sites = enumerate(["N-term", *peptide, "C-term"])
    standing = [(position, fixed[site]) for position, site in sites if site in fixed]
    free = [pair for pair in standing if pair[0] not in dict(placed)]
    if free == standing or isinstance(extra, str):
        return placed + free
    # A variable modification adds to a fixed one or takes its place, and only the mass says which.
    is_added = abs(Peptidoform(peptide, (*placed, *standing)).mass - engine_mass) < TOLERANCE_DA
    return placed + (standing if is_added else free)


def _parts(path: Path) -> Iterator[tuple[str, Part]]:
    """Each part, without the peaks of the queries."""
    boundary, name, part = "", "", Part()
    with open_text(path) as stream:
        for line in stream:
            if not boundary:
                boundary = (
                    "--" + line.partition("boundary=")[2].strip().strip('"') if "boundary=" in line else ""
                )
            elif line.startswith(boundary):
                yield name, part
                if line.strip() == boundary + "--":
                    return
                name, part = "", {}
            elif not name:
                name = match[1] if (match := _PART_NAME.search(line)) else ""
            elif line.startswith(_QUERY_KEYS) or not name.startswith(
                ("query", "unimod", "proteins", "index")
            ):
                key, _, value = line.strip().partition("=")
                part[key] = value
    raise UserError(f"{path} is truncated: it ends before Mascot's closing line; copy it again.")


def _fixed(masses: Part) -> dict[str, float]:
    fixed: dict[str, float] = {}
    for key, sites in masses.items():
        if key.startswith("FixedModResidues"):
            mass = float(masses[key.replace("Residues", "")].partition(",")[0])
            fixed |= dict.fromkeys([sites.replace("_", "-")] if "_term" in sites else sites, mass)
    # Before version 2.2 they show only in the masses of the residues, which may also be average masses.
    shifts = {site: float(masses.get(site, mass)) - mass for site, mass in RESIDUE_MASSES.items()}
    return fixed or {site: shift for site, shift in shifts.items() if abs(shift) > 0.5}


def _spectrum(query: str, described: Part, summary: Part) -> dict[str, Any]:
    title = unquote(described.get("title", "")).strip()
    # A spectrum summed from several scans has a range of each; the first is taken.
    scan, seconds = (re.match(r"[\d.]+", described.get(key, "")) for key in ("scans", "rtinseconds"))
    mz, _, charge = summary.get(f"qexp{query}", "nan").partition(",")
    digits = re.match(r"(\d+)([+-])", charge)
    return {
        "query": int(query),
        "scan": int(scan[0]) if scan else None,
        "spectrum_index": int(described["index"]) if "index" in described else None,
        "spectrum_id": title,
        "rt_seconds": float(seconds[0]) if seconds else title_seconds(title),
        "precursor_mz": float(mz),
        "charge": int(digits[2] + digits[1]) if digits else None,
    }


def _hit(
    key: str, part: Part, variable: Mapping[int, float], fixed: Mapping[str, float]
) -> tuple[ParsedPeptide, dict[str, Any]]:
    """The peptide and the columns of the hit under a key such as "q7_p1"."""
    described, _, listed = part[key].partition(";")
    _, mass, delta, _, peptide, _, codes, score, *_ = described.split(",")
    # Mascot tries each residue that X, B or Z could be, and says which it chose.
    swaps = part.get(f"{key}_subst", "").split(",")
    for position, residue in zip(swaps[::3], swaps[2::3], strict=False):
        peptide = peptide[: int(position) - 1] + residue + peptide[int(position) :]
    extra = float(part.get(f"{key}_et_mods", "0").partition(",")[0])
    proteins = _PROTEIN.findall(listed)
    return (peptide, place_modifications(peptide, codes, variable, fixed, float(mass), extra)), {
        "proteins": list(dict.fromkeys(accession for accession, _ in proteins)),
        "start": int(proteins[0][1]) if proteins else None,
        "score": float(score),
        "engine_mass": float(mass),
        "delta_mass": float(delta),
    }


def read(source: ResultsFile) -> Hits:
    parts = dict(_parts(source.path))
    if "peptides" not in parts:
        raise UserError(f"{source.path} holds no MS/MS search; a peptide mass fingerprint cannot be read.")
    masses, parameters, header = (parts.get(name, {}) for name in ("masses", "parameters", "header"))
    # Hits refer to these by their numbers, which need not be in order or without gaps.
    deltas = {int(key[5:]): masses[key].partition(",") for key in masses if re.fullmatch(r"delta\d+", key)}
    variable = {number: float(mass) for number, (mass, _, _) in deltas.items()}
    fixed, hits, run = _fixed(masses), HitCollector(source), run_name(parameters.get("FILE", ""))
    for name, summary_name in _HIT_PARTS.items():
        part, summary = parts.get(name, {}), parts.get(summary_name) or parts.get("summary", {})
        for key, value in part.items():
            if (match := _HIT_KEY.fullmatch(key)) and value != "-1":
                with hits.reading(f"query {match[1]}"):
                    peptide, columns = _hit(key, part, variable, fixed)
                    columns |= _spectrum(match[1], parts.get(f"query{match[1]}", {}), summary)
                    hits.add(
                        peptide, **columns, run=run, rank=int(match[2]), is_decoy=name == "decoy_peptides"
                    )
    info = SearchInfo(
        "Mascot dat",
        "Mascot",
        "ion score",
        header.get("version", ""),
        seconds=float(header["exec_time"]) if header.get("exec_time") else None,
        enzyme=parameters.get("CLE", ""),
        fixed_modifications=tuple(filter(None, parameters.get("MODS", "").split(","))),
        variable_modifications=tuple(deltas[number][2] for number in sorted(deltas)),
    )
    return Hits(hits.table(), info)
