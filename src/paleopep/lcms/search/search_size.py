"""How large a search is, and so whether an engine can be given all of it."""

import math
from collections.abc import Sequence
from itertools import accumulate

from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.search_settings import SearchSettings

# Sage indexes this many estimated forms in about four seconds (benchmarks/speed_search.py): not worth saving.
MAX_EXHAUSTIVE_FORMS = 5_000_000
# The size of a database of more entries is estimated from a sample of them.
_MAX_COUNTED_ENTRIES = 4000


def estimated_forms(sequence: str, settings: SearchSettings) -> float:
    """Roughly how many modified peptides a protein gives, taking 30 residues for the length of each."""
    enzyme = settings.enzyme
    # Counting letters is far quicker than finding the sites.
    blocked = [residue + enzyme.blocked_by for residue in enzyme.residues if enzyme.blocked_by]
    cuts = 2 + sum(map(sequence.count, enzyme.residues)) - sum(map(sequence.count, blocked))
    peptides = {
        "full": cuts * (settings.missed_cleavages + 1),
        "semi": cuts * 2 * min(len(settings.lengths), len(sequence) / cuts * (settings.missed_cleavages + 1)),
        "none": len(sequence) * len(settings.lengths),
    }[settings.specificity]
    anywhere = "".join(rule.residues for rule in settings.variable if not rule.terminus)
    sites = math.ceil(sum(map(sequence.count, anywhere)) * min(1, 30 / len(sequence)))
    sites += any(rule.terminus for rule in settings.variable)
    forms = sum(math.comb(sites, count) for count in range(settings.max_modifications + 1))
    return forms * (1 if settings.whole_entries else peptides)


def is_large(entries: Sequence[DatabaseEntry], settings: SearchSettings) -> bool:
    """Whether shortcuts are worth taking. The user may have ruled them out."""
    step = math.ceil(len(entries) / _MAX_COUNTED_ENTRIES) or 1
    forms = accumulate(step * estimated_forms(entry.sequence, settings) for entry in entries[::step])
    return not settings.is_exhaustive and any(count > MAX_EXHAUSTIVE_FORMS for count in forms)


def needs_shortlist(entries: Sequence[DatabaseEntry], settings: SearchSettings) -> bool:
    """Hydroxyproline always needs one. An open search cannot have one, as any peptide may fit a precursor."""
    return not settings.is_open and (settings.has_hydroxyproline or is_large(entries, settings))
