"""Running Comet (Eng et al. 2013) as a program: its parameters, its input files and its table of results."""

import csv
import math
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from paleopep.chem.masses import PROTON
from paleopep.errors import UserError
from paleopep.formats.common.storage import write_text
from paleopep.formats.runs.programs import COMET_MISSING, find_program
from paleopep.formats.runs.run_writers import write_mgf
from paleopep.lcms.peptides.proforma import RESIDUES
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import CANDIDATES_PER_SPECTRUM, Candidate, all_modifications, merged
from paleopep.lcms.search.search_settings import (
    MAX_VARIABLE_KINDS,
    OPEN_WINDOW_DA,
    PEPTIDE_MASS_DA,
    UNKNOWN_CHARGES,
    ModificationRule,
    SearchSettings,
)

_ENZYME_TABLE = "[COMET_ENZYME_INFO]"
# How far from a terminus a modification may sit (-1 is anywhere), and which terminus that is.
_PLACES = {"": "-1 0", "Protein N-term": "0 0", "N-term": "0 2", "C-term": "0 3"}
_MODIFIED_RESIDUE = re.compile(r"([A-Znc])(?:\[([-+\d.]+)\])?")
_MAX_CHARGE = 8
# Comet 2019 ignores a mass added to U, which hydroxyproline needs, so U goes as B, which weighs what we say.
_TO_COMET = str.maketrans("UBJOZ", "BXXXX")
# Puts Comet's E-value on the scale of lcms/fragment_evidence.py: a rough line through real matches of
# both resolutions. Comet keeps its own measure so that its agreement with Sage is a second opinion.
_LOG_ODDS_AT_E_1, _LOG_ODDS_PER_DECADE = 10.0, 5.0


def _variable(rule: ModificationRule, settings: SearchSettings) -> str:
    sites = rule.residues or ("c" if rule.terminus == "C-term" else "n")
    return f"{rule.mass:.6f} {sites} 0 {settings.max_modifications} {_PLACES[rule.terminus]} 0 0.0"


def _values(settings: SearchSettings, threads: int) -> dict[str, object]:
    tolerance = OPEN_WINDOW_DA[1] if settings.is_open else settings.precursor.value
    is_resolved = settings.resolves_fragment_isotopes
    is_cut = settings.whole_entries or settings.specificity != "none"
    variable = [_variable(rule, settings) for rule in settings.variable]
    variable += ["0.0 X 0 3 -1 0 0 0.0"] * (MAX_VARIABLE_KINDS - len(variable))
    return {
        "database_name": "database.fasta",
        "decoy_search": 0,
        "num_threads": threads,
        # Releases from 2024 on have an upper and a lower tolerance, and the earlier ones only one.
        "peptide_mass_tolerance": tolerance,
        "peptide_mass_tolerance_upper": tolerance,
        "peptide_mass_tolerance_lower": -tolerance,
        "peptide_mass_units": 2 if settings.precursor.unit == "ppm" and not settings.is_open else 0,
        "precursor_tolerance_type": 0,
        "isotope_error": settings.max_isotope_error,
        "search_enzyme_number": int(is_cut),
        "sample_enzyme_number": int(is_cut),
        "num_enzyme_termini": 1 if settings.specificity == "semi" and not settings.whole_entries else 2,
        "allowed_missed_cleavage": 0 if settings.whole_entries else settings.missed_cleavages,
        **{f"variable_mod{number:02d}": line for number, line in enumerate(variable, 1)},
        "max_variable_mods_in_peptide": settings.max_modifications,
        "add_Nterm_peptide": settings.fixed_terminal_mass("N-term"),
        "add_Cterm_peptide": settings.fixed_terminal_mass("C-term"),
        "add_B_user_amino_acid": f"{RESIDUES['U'] + settings.fixed_mass('U'):.6f}",
        "fragment_bin_tol": max(settings.fragment.da(1000), 0.01) if is_resolved else 1.0005,
        "fragment_bin_offset": 0.0 if is_resolved else 0.4,
        "theoretical_fragment_ions": 0 if is_resolved else 1,
        "output_txtfile": 1,
        "output_pepxmlfile": 0,
        "num_output_lines": CANDIDATES_PER_SPECTRUM,
        "digest_mass_range": " ".join(f"{mass + PROTON:.3f}" for mass in PEPTIDE_MASS_DA),
        "peptide_length_range": f"{settings.lengths[0]} {settings.lengths[-1]}",
        "max_duplicate_proteins": -1,
        "max_precursor_charge": _MAX_CHARGE,
        "spectrum_batch_size": 2000,
        "minimum_peaks": 1,
    }


def parameters(template: str, settings: SearchSettings, threads: int) -> str:
    """The installed release's own default parameters, with ours in their place."""
    values = _values(settings, threads)
    lines = []
    for line in template.partition(_ENZYME_TABLE)[0].splitlines():
        name = line.partition("=")[0].strip()
        if residue := re.fullmatch(r"add_([A-Z])_\w+", name):
            values.setdefault(name, f"{settings.fixed_mass(residue[1]):.6f}")
        lines.append(f"{name} = {values.pop(name)}" if name in values else line)
    # Newer releases leave the rarer parameters out of their defaults, but still read them.
    lines += [f"{name} = {value}" for name, value in values.items() if "mass_tolerance" not in name]
    enzyme = settings.enzyme
    cut = f"{int(enzyme.cuts_after)} {enzyme.residues or '-'} {enzyme.blocked_by or '-'}"
    # No sequence holds an @, so an enzyme that cuts there leaves entries whole.
    lines += [_ENZYME_TABLE, "0. No_enzyme 0 - -", f"1. Chosen {'1 @ @' if settings.whole_entries else cut}"]
    return "\n".join(lines) + "\n\n"


def _run(program: str, arguments: Sequence[str], folder: Path, product: str) -> Path:
    done = subprocess.run(
        [program, *arguments], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if done.returncode < 0 or not (folder / product).is_file():
        said = " ".join((done.stdout + done.stderr).decode(errors="replace").split())
        raise UserError(f"Comet stopped with code {done.returncode}: {said[-300:]}")
    return folder / product


def _read_results(path: Path, settings: SearchSettings) -> Iterator[Candidate]:
    with path.open(encoding="utf-8", newline="") as stream:
        stream.readline()
        for row in csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE):
            peptide, position, variable = row["plain_peptide"].replace("B", "U"), 0, []
            for symbol, mass in _MODIFIED_RESIDUE.findall(row["modified_peptide"][2:-2]):
                position += symbol != "n"
                if mass:
                    variable.append((position, float(mass)))
            scores = (
                float(row["xcorr"]),
                -math.log10(max(float(row["e-value"]), 1e-30)),
                math.log1p(float(row["sp_score"])),
            )
            # The one tolerance of older releases makes an open search as wide below as above.
            shift = float(row["exp_neutral_mass"]) - float(row["calc_neutral_mass"])
            if shift >= OPEN_WINDOW_DA[0] and "X" not in peptide:
                yield Candidate(
                    int(row["scan"]) - 1,
                    int(row["charge"]),
                    peptide,
                    all_modifications(peptide, variable, settings),
                    tuple(sorted(set(map(int, row["protein"].split(","))))),
                    scores,
                    _LOG_ODDS_AT_E_1 + _LOG_ODDS_PER_DECADE * scores[1],
                )


def search_with_comet(
    sequences: Sequence[str], scans: Sequence[Scan], settings: SearchSettings, threads: int, folder: Path
) -> tuple[list[Candidate], str]:
    """The best candidates of each spectrum by XCorr, and Comet's version. `folder` is for scratch files.

    Comet sees numbers in place of proteins' and spectra's names, some of which it would cut short.
    """
    program = find_program("Comet")
    if not program:
        raise UserError(COMET_MISSING)
    template = _run(program, ["-p"], folder, "comet.params.new").read_text(encoding="utf-8")
    version = template.partition("\n")[0].removeprefix("# comet_version").strip()
    if not scans or not sequences:
        return [], version
    write_text(folder / "comet.params", parameters(template, settings, threads))
    entries = (f">{number}\n{sequence.translate(_TO_COMET)}\n" for number, sequence in enumerate(sequences))
    write_text(folder / "database.fasta", "".join(entries))
    numbered = (
        replace(scan, native_id=str(number), scan=number, precursor_charge=charge)
        for number, scan in enumerate(scans, 1)
        for charge in ([scan.precursor_charge] if scan.precursor_charge else UNKNOWN_CHARGES)
    )
    write_mgf(folder / "spectra.mgf", numbered)
    results = _run(program, ["-Pcomet.params", "spectra.mgf"], folder, "spectra.txt")
    return merged(_read_results(results, settings)), version
