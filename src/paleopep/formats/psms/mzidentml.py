"""mzIdentML 1.0 to 1.3, from any engine."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from paleopep.chem.masses import PROTON
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.columns import seconds_without_unit
from paleopep.formats.psms.common.engines import add_declared_fixed, engine_name
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, by_name
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.scores import NamedScores
from paleopep.formats.psms.common.spectrum_names import spectrum_reference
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
# Seconds in each unit of time, by its accessions and its name.
_SECONDS = {
    **dict.fromkeys(("UO:0000010", "MS:1000039", "second", "sec"), 1),
    **dict.fromkeys(("UO:0000031", "MS:1000038", "minute", "min"), 60),
    **dict.fromkeys(("UO:0000032", "hour"), 3600),
    **dict.fromkeys(("UO:0000028", "millisecond"), 0.001),
}
_PEPTIDE_TERMINI = {"MS:1001189": "N-term", "MS:1001190": "C-term"}


class _Evidence(NamedTuple):
    """Where a peptide lies in one protein. `peptide` is its id."""

    peptide: str
    accession: str
    start: int | None
    is_decoy: bool


@dataclass
class _Document:
    """What the results refer to, by id. A peptide that cannot be read is the text of the cause."""

    software: dict[str, tuple[str, str]] = field(default_factory=dict)
    accessions: dict[str, str] = field(default_factory=dict)
    peptides: dict[str, ParsedPeptide | str] = field(default_factory=dict)
    evidence: dict[str, _Evidence] = field(default_factory=dict)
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
    document.engine = document.software.get(_reference(element, "analysisSoftware_ref"), document.engine)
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


def _spectrum(result: Element, document: _Document) -> tuple[dict[str, Any], float]:
    """The columns that a spectrum's hits share, and its time if that has no unit."""
    only_run = next(iter(document.runs.values())) if len(document.runs) == 1 else ""
    spectrum = spectrum_reference(result.get("spectrumID", ""))
    spectrum["run"] = document.runs.get(_reference(result, "spectraData_ref"), only_run)
    bare_time = math.nan
    for parameter in result.iterchildren("{*}cvParam"):
        accession, value = parameter.get("accession"), parameter.get("value", "")
        first = re.match(r"\d+\.?\d*(?:[eE][+-]?\d+)?", value)
        if accession == _TITLE:
            spectrum.setdefault("spectrum_id", value.strip())
        elif accession in _SCANS and first:
            spectrum["scan"] = int(float(first[0]))
        elif accession in _TIMES and first:
            units = (parameter.get("unitAccession"), parameter.get("unitName", "").lower().removesuffix("s"))
            if factor := next((_SECONDS[unit] for unit in units if unit in _SECONDS), None):
                spectrum["rt_seconds"] = float(first[0]) * factor
            else:
                bare_time = float(first[0])
    return spectrum, bare_time


def _add_hit(
    item: Element, spectrum: dict[str, Any], document: _Document, hits: HitCollector, scores: NamedScores
) -> None:
    evidence, named = [], []
    for child in item:
        tag = local_name(child)
        if tag in ("cvParam", "userParam"):
            named.append((child.get("name", ""), child.get("value")))
        elif tag == "PeptideEvidenceRef":
            evidence.append(document.evidence[child.get("peptideEvidence_ref")])
        elif tag == "PeptideEvidence":
            evidence.append(document.evidence[child.get("id")])
    # Version 1.1 lets a hit leave its peptide to be named by its evidence.
    peptide = document.peptides[
        _reference(item, "peptide_ref") or (evidence[0].peptide if evidence else "a peptide")
    ]
    if isinstance(peptide, str):
        raise ValueError(peptide)
    charge, mz = int(item.get("chargeState") or 0), float(item.get("experimentalMassToCharge") or "nan")
    calculated = float(item.get("calculatedMassToCharge") or 0) if charge else 0.0
    row = hits.add(
        peptide,
        **spectrum,
        rank=int(item.get("rank") or 1),
        charge=charge or None,
        precursor_mz=mz,
        proteins=list(dict.fromkeys(place.accession for place in evidence)),
        start=evidence[0].start if evidence else None,
        is_decoy=bool(evidence) and all(place.is_decoy for place in evidence),
        engine_mass=calculated * abs(charge) - charge * PROTON if calculated else None,
        delta_mass=(mz - calculated) * abs(charge) if calculated else None,
    )
    for name, value in named:
        scores.add(row, name, value)


def _evidence(element: Element, document: _Document) -> _Evidence:
    protein, start = _reference(element, "dBSequence_ref"), element.get("start", "")
    return _Evidence(
        _reference(element, "peptide_ref"),
        document.accessions.get(protein, protein),
        (int(start) or None) if start.isdecimal() else None,
        element.get("isDecoy", "").lower() in ("true", "1"),
    )


def _with_protons(hits: pa.Table) -> pa.Table:
    """OMSSA's converter leaves the protons out of both of a hit's m/z values."""
    mass, charge = numbers(hits["engine_mass"]), numbers(hits["charge"])
    mended = mass + charge * PROTON
    if 2 * (np.abs(mended - calculated_masses(hits)) < TOLERANCE_DA).sum() <= len(hits):
        return hits
    return with_columns(hits, engine_mass=mended, precursor_mz=numbers(hits["precursor_mz"]) + PROTON)


def read(source: ResultsFile) -> Hits:
    document, hits, scores = _Document(), HitCollector(source), NamedScores()
    bare_times = list[float]()
    for element in iter_elements(source.path, _TAGS):
        tag, key = local_name(element), element.get("id")
        if tag == "SpectrumIdentificationResult":
            spectrum, bare_time = _spectrum(element, document)
            for item in element.iterchildren("{*}SpectrumIdentificationItem"):
                with hits.reading(f"spectrum {element.get('spectrumID')}"):
                    _add_hit(item, spectrum, document, hits, scores)
                    bare_times.append(bare_time)
        elif tag == "PeptideEvidence":
            document.evidence[key] = _evidence(element, document)
        elif tag == "Peptide":
            try:
                document.peptides[key] = _peptide(element)
            except ValueError as error:
                document.peptides[key] = str(error)
        elif tag == "DBSequence":
            document.accessions[key] = (element.get("accession") or key).split()[0]
        elif tag == "SpectraData":
            document.runs[key] = run_name(unquote(element.get("location", "")) or element.get("name", ""))
        elif tag == "AnalysisSoftware":
            name = engine_name(element.get("name") or _first_name(element))
            document.software[key] = (name, element.get("version", ""))
            # The first program stands for the engine unless a protocol names another.
            document.engine = next(iter(document.software.values()))
        else:
            _protocol(element, document)
    seconds, time_notes = seconds_without_unit(np.array(bare_times))
    table, ranking = hits.ranked_table(scores, **({} if np.isnan(seconds).all() else {"rt_seconds": seconds}))
    info = SearchInfo(
        "mzIdentML",
        document.engine[0],
        ranking.name,
        document.engine[1],
        enzyme=document.enzyme,
        fixed_modifications=tuple(describe(mass, site) for site, mass in document.fixed.items()),
        variable_modifications=tuple(dict.fromkeys(document.variable)),
        notes=(*ranking.notes, *time_notes),
    )
    return Hits(add_declared_fixed(_with_protons(table), document.fixed), info)
