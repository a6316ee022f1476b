"""pepXML from any engine."""

from dataclasses import dataclass, field
from typing import Any

from paleopep.chem.masses import PROTON
from paleopep.formats.common.numbers import parse_ungrouped
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.engines import TERMINUS_MASSES, add_declared_fixed, engine_name
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.scores import NamedScores
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.peptides.proforma import RESIDUES, Modification
from paleopep.lcms.psms.hits import Hits, SearchInfo
from paleopep.lcms.psms.run_names import run_name

# Judgement: masses written to two decimals, and the gap between average and monoisotopic masses.
_SAME_DA = 0.006
_MAX_AVERAGE_MASS_GAP_DA = 0.2


@dataclass
class _Settings:
    """From a search_summary. `declared` holds (site, mass with the site, mass of the modification)."""

    engine: str = "unknown"
    version: str = ""
    enzyme: str = ""
    decoy_prefix: str = ""
    declared: list[tuple[str, float, float]] = field(default_factory=list)
    fixed: dict[str, float] = field(default_factory=dict)
    variable: list[str] = field(default_factory=list)

    def split(self, site: str, total: float) -> list[float]:
        """The modifications that bring a residue or terminus to this mass."""
        added = total - TERMINUS_MASSES.get(site, RESIDUES.get(site, 0.0))
        matching = (m for s, with_site, m in self.declared if s == site and abs(with_site - total) < _SAME_DA)
        declared = next(matching, added)
        # A variable modification on top of a fixed one is given as their sum.
        if site in self.fixed and abs(added - declared - self.fixed[site]) < _SAME_DA:
            return [self.fixed[site], declared]
        # They differ by more when the search used average masses.
        return [declared if abs(added - declared) < _MAX_AVERAGE_MASS_GAP_DA else added]


def _settings(summary: Element) -> _Settings:
    version = summary.get("search_engine_version", "")
    # MSFragger calls itself X! Tandem, for the sake of the tools that read its files.
    is_fragger = "msfragger" in version.lower()
    settings = _Settings("MSFragger" if is_fragger else engine_name(summary.get("search_engine", "")))
    settings.version = version.removeprefix("MSFragger-")
    for child in summary:
        tag = local_name(child)
        if tag == "enzymatic_search_constraint":
            settings.enzyme = child.get("enzyme", "")
        elif tag == "parameter" and child.get("name") == "decoy_prefix":
            settings.decoy_prefix = child.get("value", "")
        elif tag in ("aminoacid_modification", "terminal_modification"):
            site = child.get("aminoacid") or f"{child.get('terminus', '').upper()}-term"
            mass = _number(child, "massdiff") or 0.0
            settings.declared.append((site, float(child.get("mass", "nan")), mass))
            if child.get("variable") == "Y":
                settings.variable.append(describe(mass, site))
            elif mass and not child.get("peptide_terminus") and child.get("protein_terminus") != "Y":
                settings.fixed[site] = mass
    return settings


def _modifications(info: Element, peptide: str, settings: _Settings) -> list[Modification]:
    totals = [
        (0, "N-term", info.get("mod_nterm_mass")),
        (len(peptide) + 1, "C-term", info.get("mod_cterm_mass")),
    ]
    for child in info.iterchildren("{*}mod_aminoacid_mass"):
        position = int(child.attrib["position"])
        totals.append((position, peptide[position - 1 : position], child.attrib["mass"]))
    return [
        (position, mass)
        for position, site, total in totals
        if total and float(total)
        for mass in settings.split(site, float(total))
    ]


def _number(element: Element, name: str) -> float | None:
    text = element.get(name)
    try:
        return float(text) if text else None
    except ValueError:
        return parse_ungrouped(text)


def _spectrum(query: Element) -> dict[str, Any]:
    charge, mass = int(query.get("assumed_charge") or 0), _number(query, "precursor_neutral_mass")
    return {
        "run": run_name(query.getparent().get("base_name", "")),
        "scan": int(query.get("start_scan") or 0) or None,
        "spectrum_id": query.get("spectrumNativeID") or query.get("native_id") or query.get("spectrum"),
        "charge": charge or None,
        "rt_seconds": _number(query, "retention_time_sec"),
        "precursor_mz": mass / charge + PROTON if mass and charge > 0 else None,
        "intensity": _number(query, "precursor_intensity"),
    }


def _add_hit(
    hit: Element, spectrum: dict[str, Any], settings: _Settings, hits: HitCollector, scores: NamedScores
) -> None:
    peptide, proteins, modifications, named = hit.attrib["peptide"], [hit.get("protein", "")], [], []
    for child in hit:
        tag = local_name(child)
        if tag == "search_score":
            named.append((child.get("name", ""), child.get("value")))
        elif tag == "alternative_protein":
            proteins.append(child.get("protein", ""))
        elif tag == "modification_info":
            modifications = _modifications(child, peptide, settings)
    accessions, prefix = [name.split()[0] for name in proteins if name.strip()], settings.decoy_prefix
    row = hits.add(
        (peptide, modifications),
        **spectrum,
        rank=int(hit.get("hit_rank") or 1),
        proteins=accessions,
        is_decoy=bool(prefix and accessions) and all(name.startswith(prefix) for name in accessions),
        engine_mass=_number(hit, "calc_neutral_pep_mass"),
        delta_mass=_number(hit, "massdiff"),
    )
    for name, value in named:
        scores.add(row, name, value)


def read(source: ResultsFile) -> Hits:
    hits, scores, settings = HitCollector(source), NamedScores(), _Settings()
    for element in iter_elements(source.path, ("search_summary", "spectrum_query")):
        if local_name(element) == "search_summary":
            settings = _settings(element)
            continue
        spectrum = None
        for hit in element.iter("{*}search_hit"):
            with hits.reading(f"spectrum {element.get('spectrum')}"):
                spectrum = spectrum or _spectrum(element)
                _add_hit(hit, spectrum, settings, hits, scores)
    table, ranking = hits.ranked_table(scores)
    info = SearchInfo(
        "pepXML",
        settings.engine,
        ranking.name,
        settings.version,
        enzyme=settings.enzyme,
        fixed_modifications=tuple(describe(mass, site) for site, mass in settings.fixed.items()),
        variable_modifications=tuple(settings.variable),
        notes=ranking.notes,
    )
    return Hits(add_declared_fixed(table, settings.fixed), info)
