"""mzIdentML 1.0 to 1.3, from any engine."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from paleopep.chem.masses import PROTON
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.psms.common.cells import ResultsFile
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.engines import add_declared_fixed, engine_name
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name
from paleopep.formats.psms.common.scores import NamedScores
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.psms.hits import Hits, SearchInfo, numbers, with_columns
from paleopep.lcms.psms.mass_check import TOLERANCE_DA, calculated_masses
from paleopep.lcms.psms.run_names import run_name

_TAGS = (
    "AnalysisSoftware",
    "DBSequence",
    "Peptide",
    "PeptideEvidence",
    "SpectrumIdentificationProtocol",
    "SpectraData",
    "SpectrumIdentificationResult",
)
_TITLE, _SCANS = "MS:1000796", ("MS:1001115", "MS:1000797", "MS:1003057")
_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114")
_PEPTIDE_TERMINI = {"MS:1001189": "N-term", "MS:1001190": "C-term"}


@dataclass
class _Document:
    """What the results refer to, by id. An evidence is (accession, start, whether it is a decoy)."""

    software: dict[str, tuple[str, str]] = field(default_factory=dict)
    accessions: dict[str, str] = field(default_factory=dict)
    peptides: dict[str, ParsedPeptide] = field(default_factory=dict)
    evidence: dict[str, tuple[str, int | None, bool]] = field(default_factory=dict)
    runs: dict[str, str] = field(default_factory=dict)
    engine: tuple[str, str] = ("unknown", "")
    enzyme: str = ""
    fixed: dict[str, float] = field(default_factory=dict)
    variable: list[str] = field(default_factory=list)


def _reference(element: Element, name: str) -> str:
    """Version 1.0 and Comet capitalise these attributes otherwise."""
    value = element.get(name)
    if value is None:
        value = next((text for key, text in element.items() if key.lower() == name.lower()), "")
    return str(value)


def _first_name(element: Element) -> str:
    return next((child.get("name") for child in element.iter("{*}cvParam", "{*}userParam")), "")


def _peptide(element: Element) -> ParsedPeptide:
    sequence, modifications = "", list[tuple[int, Any]]()
    for child in element:
        tag = local_name(child)
        if tag in ("PeptideSequence", "peptideSequence"):
            sequence = (child.text or "").strip()
        elif tag == "Modification":
            if child.get("location") is None:
                raise ValueError(f"a modification of '{sequence}' has no location")
            mass = child.get("monoisotopicMassDelta")
            modifications.append(
                (int(child.get("location")), float(mass) if mass else by_name(_first_name(child)))
            )
        elif tag == "SubstitutionModification" and child.get("location"):
            position = int(child.get("location"))
            sequence = sequence[: position - 1] + child.attrib["replacementResidue"] + sequence[position:]
    return sequence, modifications


def _protocol(element: Element, document: _Document) -> None:
    first = next(iter(document.software.values()), document.engine)
    document.engine = document.software.get(_reference(element, "analysisSoftware_ref"), first)
    for enzyme in element.iter("{*}Enzyme"):
        document.enzyme = _first_name(enzyme) or enzyme.get("name", "")
    for declared in element.iter("{*}SearchModification"):
        mass, residues = (
            float(declared.get("massDelta", 0)),
            re.findall("[A-Z]", declared.get("residues", "")),
        )
        rules = declared.findall("{*}SpecificityRules/{*}cvParam")
        if declared.get("fixedMod") not in ("true", "1"):
            ends = [rule.get("name", "").removeprefix("modification specificity ") for rule in rules]
            document.variable.append(describe(mass, " ".join([*ends, "".join(residues)]).strip()))
        elif not rules:
            document.fixed |= dict.fromkeys(residues, mass)
        elif not residues and rules[0].get("accession") in _PEPTIDE_TERMINI:
            document.fixed[_PEPTIDE_TERMINI[rules[0].get("accession")]] = mass


def _spectrum(result: Element, document: _Document) -> dict[str, Any]:
    native_id = result.get("spectrumID", "")
    key, _, number = native_id.partition("=")
    is_position = key in ("index", "query") and number.isdigit()
    only_run = next(iter(document.runs.values())) if len(document.runs) == 1 else ""
    spectrum: dict[str, Any] = {
        "run": document.runs.get(_reference(result, "spectraData_ref"), only_run),
        "spectrum_id": None if is_position else native_id.removeprefix("mzMLid="),
    }
    if is_position:
        spectrum["spectrum_index" if key == "index" else "query"] = int(number)
    for parameter in result.iterchildren("{*}cvParam"):
        accession, value = parameter.get("accession"), parameter.get("value", "")
        first = re.match(r"\d+\.?\d*(?:[eE][+-]?\d+)?", value)
        if accession == _TITLE and is_position:
            spectrum["spectrum_id"] = value.strip()
        elif accession in _SCANS and first:
            spectrum["scan"] = int(float(first[0]))
        elif accession in _TIMES and first:
            is_minutes = (
                parameter.get("unitAccession") == "UO:0000031" or parameter.get("unitName") == "minute"
            )
            spectrum["rt_seconds"] = float(first[0]) * (60 if is_minutes else 1)
    return spectrum


def _add_hits(result: Element, document: _Document, rows: HitCollector, scores: NamedScores) -> None:
    spectrum = _spectrum(result, document)
    for item in result.iterchildren("{*}SpectrumIdentificationItem"):
        evidence = []
        for child in item:
            tag = local_name(child)
            if tag in ("cvParam", "userParam"):
                scores.add(rows.count, child.get("name", ""), child.get("value"))
            elif tag == "PeptideEvidenceRef":
                evidence.append(document.evidence[child.get("peptideEvidence_ref")])
            elif tag == "PeptideEvidence":
                evidence.append(document.evidence[child.get("id")])
        charge, mz = int(item.get("chargeState") or 0), float(item.get("experimentalMassToCharge") or "nan")
        calculated = float(item.get("calculatedMassToCharge") or 0) if charge else 0.0
        rows.add(
            document.peptides[_reference(item, "peptide_ref")],
            **spectrum,
            rank=int(item.get("rank") or 1),
            charge=charge or None,
            precursor_mz=mz,
            proteins=list(dict.fromkeys(accession for accession, _, _ in evidence)),
            start=evidence[0][1] if evidence else None,
            is_decoy=bool(evidence) and all(is_decoy for _, _, is_decoy in evidence),
            engine_mass=calculated * abs(charge) - charge * PROTON if calculated else None,
            delta_mass=(mz - calculated) * abs(charge) if calculated else None,
        )


def _with_protons(hits: pa.Table) -> pa.Table:
    """OMSSA's converter leaves the protons out of both of a hit's m/z values."""
    mass, charge = numbers(hits["engine_mass"]), numbers(hits["charge"])
    mended = mass + charge * PROTON
    if 2 * (np.abs(mended - calculated_masses(hits)) < TOLERANCE_DA).sum() <= len(hits):
        return hits
    return with_columns(hits, engine_mass=mended, precursor_mz=numbers(hits["precursor_mz"]) + PROTON)


def read(source: ResultsFile) -> Hits:
    document, rows, scores = _Document(), HitCollector(source.path), NamedScores()
    for element in iter_elements(source.path, _TAGS):
        tag, key = local_name(element), element.get("id")
        if tag == "SpectrumIdentificationResult":
            _add_hits(element, document, rows, scores)
        elif tag == "PeptideEvidence":
            protein, start = _reference(element, "dBSequence_ref"), int(element.get("start") or 0)
            is_decoy = element.get("isDecoy", "").lower() in ("true", "1")
            document.evidence[key] = (
                document.accessions.get(protein, protein),
                start if start > 0 else None,
                is_decoy,
            )
        elif tag == "Peptide":
            document.peptides[key] = _peptide(element)
        elif tag == "DBSequence":
            document.accessions[key] = (element.get("accession") or key).split()[0]
        elif tag == "SpectraData":
            document.runs[key] = run_name(unquote(element.get("location", "")) or element.get("name", ""))
        elif tag == "AnalysisSoftware":
            name = engine_name(element.get("name") or _first_name(element))
            document.software[key] = (name, element.get("version", ""))
        else:
            _protocol(element, document)
    score_name, columns = scores.choose(rows.count)
    info = SearchInfo(
        "mzIdentML",
        document.engine[0],
        score_name,
        document.engine[1],
        enzyme=document.enzyme,
        fixed_modifications=tuple(describe(mass, site) for site, mass in document.fixed.items()),
        variable_modifications=tuple(dict.fromkeys(document.variable)),
    )
    return Hits(
        add_declared_fixed(_with_protons(with_columns(rows.table(), **columns)), document.fixed), info
    )
