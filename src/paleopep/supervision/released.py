"""Recognising the results of version 0.1.0, which kept no list of the files that it wrote."""

import re
from pathlib import Path

from paleopep.formats.common.storage import read_json

_RESULTS = {
    "": r"report\.html|summary\.txt|provenance\.json|results\.xlsx",
    "maldi": (
        r"(samples|spectra)\.tsv|report_files/batch-\d+\.js|maldi/(peak_lists/[^/]+\.csv|pqi_model\.json"
        r"|deamidation\.parquet|(markers|scores|deamidation|deamidation_by_group|relative_rates|similarity"
        r"|group_peaks|ladders|matrix_peaks)\.tsv)"
    ),
    "lcms": (
        r"report_files/deamidation/\d+\.js|lcms/((psms|consensus)\.(parquet|tsv)|psms\.mzTab"
        r"|target_decoy\.fasta|(runs|engine_searches|identifications|searches|ranking|fdr_curves"
        r"|score_distributions|overlap|agreement|spectrum_matches|confirmation|peptide_properties|mass_shifts"
        r"|search_space|proteins|coverage|residues|coverage_correlations|de_novo_(proteins|accuracy)"
        r"|deamidation(_(spectra|peaks|sites|proteins|samples|comparisons|runs))?)\.tsv)"
    ),
    "collagen": (
        r"collagen/((database|decoys|consensus)\.fasta|spectrum_scores\.parquet|(database|units|consensus"
        r"|peptides|residues|hydroxylation|substitutions|nearest_taxa|matches|unexplained_spectra)\.tsv)"
    ),
}
_WORK = (
    r"work/(kernels\.json|kernels/.*\.nb[ci]|plan/(samples/|sources/)?[\w-]+\.json|(maldi|searches|runs"
    r"|engines|psms|deamidation|collagen|comparison|sections)/.*\.(json|parquet|js))"
)


def _matching(out: Path, pattern: str, places: list[str]) -> list[str]:
    files = (file.relative_to(out).as_posix() for place in places for file in out.glob(place))
    return sorted(name for name in files if re.fullmatch(pattern, name))


def released_results(out: Path) -> list[str]:
    """The results of the branches that its last run had, going by its provenance or its plan."""
    branches = set()
    for name, key in (("provenance.json", "settings"), ("work/plan/plan.json", "config")):
        try:
            stored = read_json(out / name)
            if "paleopep" in stored.get("versions", ()) or "stages" in stored:
                branches |= {"", *stored[key]}
        except (OSError, ValueError, AttributeError, KeyError, TypeError):
            continue
    pattern = "|".join(results for branch, results in _RESULTS.items() if branch in branches)
    folders = ("maldi", "lcms", "collagen", "report_files")
    return _matching(out, pattern, ["*", *(f"{folder}/**/*" for folder in folders)])


def released_work(out: Path) -> list[str]:
    return _matching(out, _WORK, ["work/**/*"]) if (out / "work/plan/provenance.json").is_file() else []
