"""A sample's row of the table of species, and what a page shows beside it."""

from dataclasses import dataclass
from typing import Any

from paleopep.collagen.calls import are_compatible, taxon_columns
from paleopep.collagen.taxonomy import Taxonomy
from paleopep.lcms.species.mixtures import n_spectra
from paleopep.lcms.species.reasons import PeptideVerdict, deciding
from paleopep.lcms.species.sample_calls import PeptideIdentification
from paleopep.lcms.species.trees import Placement

_N_DECIDING_LISTED, _N_DECIDING_SHOWN, _N_OTHERS_SHOWN = 2, 8, 20


@dataclass(frozen=True)
class SampleEvidence:
    """What a page shows of one sample. `nearest` is the known animal that its peptides are set against."""

    sample: str
    nearest: str
    candidates: list[tuple[str, float]]
    deciding: list[PeptideVerdict]
    differing: list[PeptideVerdict]
    placement: Placement | None


def sample_evidence(
    sample: str,
    nearest: str,
    found: PeptideIdentification,
    verdicts: list[PeptideVerdict],
    placement: Placement | None,
) -> SampleEvidence:
    others = [verdict for verdict in verdicts if verdict.state in ("differs", "second animal")]
    differing = sorted(others, key=lambda verdict: (verdict.state == "differs", -verdict.n_psms))
    shown = deciding(verdicts, _N_DECIDING_SHOWN)
    return SampleEvidence(
        sample, nearest, found.call.candidates, shown, differing[:_N_OTHERS_SHOWN], placement
    )


def _flags(taxonomy: Taxonomy, found: PeptideIdentification, is_blank: bool, maldi_taxon: str) -> list[str]:
    # Either animal of a mixture may be the one that MALDI-TOF names.
    calls = [call.taxon for call in found.parts or [found.call]]
    is_comparable = maldi_taxon in taxonomy
    n_in_blank = sum(peptide.identified.is_in_blank for peptide in found.peptides)
    raised = {
        "disagrees_with_maldi": is_comparable
        and not any(are_compatible(taxonomy, [taxon, maldi_taxon]) for taxon in calls),
        "collagen_in_blank": is_blank,
        "mostly_in_blank": not is_blank and 2 * n_in_blank > len(found.peptides),
    }
    return [*found.call.flags, *(flag for flag, is_raised in raised.items() if is_raised)]


def species_row(
    taxonomy: Taxonomy,
    found: PeptideIdentification,
    verdicts: list[PeptideVerdict],
    role: str,
    maldi_taxon: str,
) -> dict[str, Any]:
    """The columns of species.tsv, but for the sample's names."""
    call, peptides = found.call, found.peptides
    rivals = [rival for verdict in verdicts for rival in verdict.rules_out]
    return {
        **taxon_columns(taxonomy, call.taxon),
        "confidence": call.confidence,
        "best_match": call.best_match,
        "candidates": [name for name, _ in call.candidates],
        "flags": _flags(taxonomy, found, role == "blank", maldi_taxon),
        "mixture_of": [part.taxon or "unknown" for part in found.parts],
        "deciding_peptides": [verdict.peptide for verdict in deciding(verdicts, _N_DECIDING_LISTED)],
        "ruled_out": [f"{name} ({n})" for n, name in sorted((rivals.count(r), r) for r in set(rivals))],
        "zooms_taxon": call.zooms_taxon,
        "taxon_without_panel": call.taxon_without_panel,
        "maldi_taxon": maldi_taxon,
        "n_peptides": len(peptides),
        "n_psms": n_spectra(peptides),
        "n_residues": len({column for own in peptides for column in range(own.start, own.end)}),
        "n_differing_peptides": sum(verdict.state == "differs" for verdict in verdicts),
        "role": role,
    }
