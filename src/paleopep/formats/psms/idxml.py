"""OpenMS' idXML, which says for itself which way its main score runs."""

import re
from dataclasses import dataclass, field

import numpy as np

from paleopep.formats.common.xml import Element, iter_elements, local_name
from paleopep.formats.psms.common.collector import HitCollector
from paleopep.formats.psms.common.engines import TERMINUS_MASSES, engine_name
from paleopep.formats.psms.common.modified_sequences import ParsedPeptide, split_inline
from paleopep.formats.psms.common.results_file import ResultsFile
from paleopep.formats.psms.common.scores import higher_is_better
from paleopep.formats.psms.common.spectrum_names import spectrum_reference
from paleopep.lcms.peptides.modifications import name_of
from paleopep.lcms.peptides.proforma import RESIDUES
from paleopep.lcms.psms.hits import Hits, SearchInfo, numbers, with_columns
from paleopep.lcms.psms.run_names import run_name

_TAGS = ("SearchParameters", "ProteinIdentification", "PeptideIdentification")
# What a PSM's q-value is called, as the main score or a kept one. The last are Percolator's and MS-GF+'s.
_Q_VALUES = ("q-value", "q-value_score", "MS:1001491", "MS:1002054")
# A mass with no sign includes its residue or terminus.
_WHOLE_MASS = re.compile(r"(^[.n]?|[A-Z.c])\[(\d+\.?\d*)\]")


@dataclass
class _Document:
    """What has been read so far. `runs` are those of the identification run that is being read."""

    accessions: dict[str, str] = field(default_factory=dict)
    runs: list[str] = field(default_factory=list)
    score_types: set[tuple[str, bool]] = field(default_factory=set)
    engine: tuple[str, str] = ("unknown", "")
    enzyme: str = ""
    fixed: tuple[str, ...] = ()
    variable: tuple[str, ...] = ()


def _as_difference(match: re.Match[str]) -> str:
    site = match[1] if match[1].isupper() else "C-term" if match.start() else "N-term"
    bare = (RESIDUES | TERMINUS_MASSES).get(site)
    if bare is None:
        raise ValueError(f"'{match.string}' has a residue that is known only by its mass")
    given = float(match[2])
    added = given - (bare if "." in match[2] else round(bare))
    # What OpenMS converts from mzIdentML may have the modification's own mass here, still with no sign.
    is_own = not name_of(added) and (name_of(given) or given < min(bare, RESIDUES["G"]))
    return f"{match[1]}[{given if is_own else added:+f}]"


def _parse(text: str) -> ParsedPeptide:
    """From ".(Acetyl)GPM(Oxidation)C[160.03]K.(Amidated)"."""
    text = _WHOLE_MASS.sub(_as_difference, text).strip(".")
    return split_inline(re.sub(r"\.(?=[(\[])", "-", text))


def _user_parameters(element: Element) -> dict[str, str]:
    return {child.get("name"): child.get("value", "") for child in element.iterchildren("{*}UserParam")}


def _read_proteins(element: Element, document: _Document) -> None:
    for protein in element.iterchildren("{*}ProteinHit"):
        document.accessions[protein.get("id")] = protein.get("accession", "").partition(" ")[0]
    files = _user_parameters(element).get("spectra_data", "").strip("[]")
    # Commas part the files, but a path may hold them too.
    document.runs = [run_name(file) for file in re.findall(r"(.+?\.\w+)(?:,|$)", files) or files.split(",")]


def _run(given: dict[str, str], runs: list[str]) -> str:
    """A merged file says of each spectrum which of its files it came from."""
    index = given.get("id_merge_index") or given.get("map_index") or "0"
    named = runs[int(index)] if int(index) < len(runs) else ""
    return named or run_name(given.get("file_origin", "").removesuffix(".idXML"))


def _add_hits(element: Element, query: int, document: _Document, hits: HitCollector) -> None:
    given, score_type = _user_parameters(element), element.get("score_type", "")
    reference = element.get("spectrum_reference") or given.get("spectrum_reference", "")
    for hit in element.iterchildren("{*}PeptideHit"):
        with hits.reading(f"spectrum {reference or query}"):
            values = _user_parameters(hit) | {score_type: hit.attrib["score"]}
            start = int([*hit.get("start", "").split(), "-1"][0])
            hits.add(
                _parse(hit.attrib["sequence"]),
                **({"query": query} | spectrum_reference(reference)),
                run=_run(given, document.runs),
                rank=None,
                charge=int(hit.get("charge") or 0) or None,
                rt_seconds=float(element.get("RT") or given.get("RT") or "nan"),
                precursor_mz=float(element.get("MZ") or given.get("MZ") or "nan"),
                proteins=[
                    *dict.fromkeys(document.accessions[key] for key in hit.get("protein_refs", "").split())
                ],
                # OpenMS counts residues from 0, and writes -1 for an unknown place.
                start=start + 1 if start >= 0 else None,
                is_decoy=values.get("target_decoy") == "decoy",
                score=float(values[score_type]),
                engine_q=next((float(values[name]) for name in _Q_VALUES if name in values), np.nan),
            )
            document.score_types.add((score_type, element.get("higher_score_better") in ("false", "0")))


def read(source: ResultsFile) -> Hits:
    document, hits, n_spectra = _Document(), HitCollector(source), 0
    for element in iter_elements(source.path, _TAGS):
        tag = local_name(element)
        if tag == "SearchParameters":
            document.enzyme = element.get("enzyme", "").replace("unknown_enzyme", "")
            document.fixed, document.variable = (
                tuple(child.get("name", "") for child in element.iterchildren(f"{{*}}{kind}Modification"))
                for kind in ("Fixed", "Variable")
            )
            continue
        search = element.getparent()
        document.engine = (
            engine_name(search.get("search_engine", "")),
            search.get("search_engine_version", ""),
        )
        if tag == "ProteinIdentification":
            _read_proteins(element, document)
        else:
            n_spectra += 1
            _add_hits(element, n_spectra, document, hits)
    if len(document.score_types) > 1:
        names = " and ".join(sorted(f"'{name}'" for name, _ in document.score_types))
        raise ValueError(
            f"it mixes the scores {names}, which cannot be ranked together; give a file for each"
        )
    table, (score_type, is_lower_better) = hits.table(), next(iter(document.score_types), ("", False))
    score_name, score = higher_is_better(score_type, numbers(table["score"]), is_lower_better)
    info = SearchInfo(
        "idXML",
        document.engine[0],
        score_name,
        document.engine[1],
        de_novo="novo" in document.engine[0].lower(),
        enzyme=document.enzyme,
        fixed_modifications=document.fixed,
        variable_modifications=document.variable,
    )
    return Hits(with_columns(table, score=score), info)
