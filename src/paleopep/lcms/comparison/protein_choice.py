"""Which proteins' coverage is shown."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from paleopep.lcms.comparison.coverage import best_supported
from paleopep.lcms.comparison.protein_profiles import spectra_by_peptide
from paleopep.lcms.comparison.results import Result
from paleopep.lcms.comparison.structure import StructureChain, match_chain
from paleopep.lcms.peptides.accessions import named_proteins
from paleopep.lcms.peptides.contaminants import is_contaminant

_N_BY_DEFAULT = 3
# A structure's protein is looked for among so many of the best supported.
_N_FOR_STRUCTURES = 100


def _support(results: Iterable[Result]) -> tuple[Counter[str], set[str] | None]:
    """Identified spectra by peptide, and their proteins. If there are none: de novo ones, and None."""
    identified: Counter[str] = Counter()
    de_novo: Counter[str] = Counter()
    seen = set()
    for result in results:
        if result.de_novo and not identified:
            de_novo.update(spectra_by_peptide(result.psms))
        identified.update(spectra_by_peptide(result.identified))
        seen.update(result.identified["protein"].dropna().unique().tolist())
    return (identified, seen) if identified else (de_novo, None)


def choose_proteins(
    names: Sequence[str],
    proteins: Mapping[str, str],
    results: Iterable[Result],
    structures: Sequence[list[StructureChain]],
) -> list[str]:
    """The accessions that the user named, or else those of the structures and the best supported.

    A name that fits several entries, such as the variants of one protein, means the best supported.
    Only one of `results` is held at a time.
    """
    support, seen = _support(results)
    if names:
        options = [{found: proteins[found] for found in named_proteins(name, proteins)} for name in names]
        return [(best_supported(option, support, 1) or list(option))[0] for option in options]
    if seen is not None:
        proteins = {name: sequence for name, sequence in proteins.items() if name in seen}
    ranked = best_supported(proteins, support, _N_FOR_STRUCTURES if structures else _N_BY_DEFAULT)
    modelled = [next((name for name in ranked if match_chain(proteins[name], c)), "") for c in structures]
    # The first is named in the summary, where trypsin or a keratin is of no interest.
    shown = sorted(ranked[:_N_BY_DEFAULT], key=lambda name: is_contaminant(name, ""))
    return [*filter(None, modelled), *shown]
