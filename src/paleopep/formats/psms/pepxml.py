"""pepXML from any engine."""

from dataclasses import dataclass, field
from typing import Any

from paleopep.chem.masses import PROTON
from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.psms.common.cells import ResultsFile
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.engines import add_declared_fixed, engine_name
from paleopep.formats.psms.common.scores import NamedScores
from paleopep.lcms.peptides.modifications import describe
from paleopep.lcms.peptides.proforma import RESIDUES, Modification
from paleopep.lcms.psms.hits import Hits, SearchInfo, with_columns
from paleopep.lcms.psms.run_names import run_name

# A terminus is given with its H or OH.
_TERMINI = {"N-term": 1.007825, "C-term": 17.002740}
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
        added = total - _TERMINI.get(site, RESIDUES.get(site, 0.0))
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
            mass = float(child.get("massdiff", "0").replace("+-", "-"))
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
    # The Trans-Proteomic Pipeline has written "+-0.00".
    return float(text.replace("+-", "-")) if text else None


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


def read(source: ResultsFile) -> Hits:
    rows, scores, settings = HitCollector(source.path), NamedScores(), _Settings()
    for element in iter_elements(source.path, ("search_summary", "spectrum_query")):
        if local_name(element) == "search_summary":
            settings = _settings(element)
            continue
        spectrum = _spectrum(element)
        for hit in element.iter("{*}search_hit"):
            peptide, proteins, modifications = hit.attrib["peptide"], [hit.get("protein", "")], []
            for child in hit:
                tag = local_name(child)
                if tag == "search_score":
                    scores.add(rows.count, child.get("name", ""), child.get("value"))
                elif tag == "alternative_protein":
                    proteins.append(child.get("protein", ""))
                elif tag == "modification_info":
                    modifications = _modifications(child, peptide, settings)
            accessions = [name.split()[0] for name in proteins if name.strip()]
            prefix = settings.decoy_prefix
            rows.add(
                (peptide, modifications),
                **spectrum,
                rank=int(hit.get("hit_rank") or 1),
                proteins=accessions,
                is_decoy=bool(prefix and accessions) and all(name.startswith(prefix) for name in accessions),
                engine_mass=_number(hit, "calc_neutral_pep_mass"),
                delta_mass=_number(hit, "massdiff"),
            )
    score_name, columns = scores.choose(rows.count)
    info = SearchInfo(
        "pepXML",
        settings.engine,
        score_name,
        settings.version,
        enzyme=settings.enzyme,
        fixed_modifications=tuple(describe(mass, site) for site, mass in settings.fixed.items()),
        variable_modifications=tuple(settings.variable),
    )
    return Hits(add_declared_fixed(with_columns(rows.table(), **columns), settings.fixed), info)
