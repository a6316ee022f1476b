"""Which forms of a marker MALDI sees: learned by site where there are spectra, and by rule elsewhere."""

import math
import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from paleopep.chem.enzymes import TRYPSIN
from paleopep.chem.hydroxylation import hydroxylation_probabilities, y_prolines
from paleopep.chem.masses import HYDROXYLATION, peptide_mz
from paleopep.collagen.markers import LETTERS, Marker, Site

# Hydroxylations counted from the number of prolines at Y, so that a figure carries over between taxa.
EXTRA_HYP = (-2, -1, 0, 1, 2)
_CLEAVABLE = re.compile(f"[{TRYPSIN.residues}](?!{TRYPSIN.blocked_by})")
_CACHED_PEPTIDES = 2**15


class Showing(NamedTuple):
    """`seen` is the chance that a form rises above the background of a good spectrum at all; `level` is
    its usual log height when it does, relative to that of the spectrum's conserved peptides."""

    seen: float
    level: float


class Form(NamedTuple):
    """A marker with a set number of hydroxylations (-1 if not known)."""

    n_hyp: int
    mz: float
    seen: float
    level: float


# A site, the peptide's cleavage (see `cleavage`), and its hydroxylations beyond the prolines at Y.
FormKey = tuple[Site, str, int]
Visibility = Mapping[FormKey, Showing]
# These and the figures of `showing_by_rule` are judgement. A listed mass at a site that nothing is known of:
_LISTED = Showing(0.8, 0.0)
_MIN_LISTED_SEEN = 0.3
# The classic markers are quoted in pairs, such as G at 3017 and 3033, of which one is often weak.
_MIN_LETTERED_SEEN = 0.15


@lru_cache(maxsize=_CACHED_PEPTIDES)
def bare_mz(sequence: str) -> float:
    """MH+ with no hydroxylation."""
    return peptide_mz(sequence)


@lru_cache(maxsize=_CACHED_PEPTIDES)
def usual_hyp(sequence: str) -> int:
    return y_prolines(sequence)


@lru_cache(maxsize=_CACHED_PEPTIDES)
def cleavage(sequence: str) -> str:
    """The residues that trypsin could cut after: `R`, or `KR` for a peptide with a missed Lys.

    What is learned of a site holds only for variants that are cut alike.
    """
    return "".join(_CLEAVABLE.findall(sequence))


def form_key(site: Site, sequence: str, n_hyp: int) -> FormKey:
    return site, cleavage(sequence), n_hyp - usual_hyp(sequence)


@cache
def _ionises(cut: str) -> float:
    """The chance that a peptide which is cut like this shows, if it has only one form.

    Peptides that end in Arg ionise far better than those that end in Lys, and most cleavages are not missed.
    """
    return (0.7 if cut.endswith("R") else 0.2) * (0.4 if "K" in cut[:-1] else 0.15 if cut[:-1] else 1.0)


def showing_by_rule(sequence: str, n_hyp: int) -> Showing:
    """How well a form is expected to show, from its sequence alone."""
    levels = hydroxylation_probabilities(sequence)
    share = levels[n_hyp] if 0 <= n_hyp < len(levels) else 0.0
    return Showing(_ionises(cleavage(sequence)) * math.sqrt(share), -0.5)


def marker_forms(site: Site, marker: Marker, visibility: Visibility, min_seen: float) -> list[Form]:
    """The forms that are seen at least this often, or all that a table lists, as its author saw them."""
    usual, cut = usual_hyp(marker.sequence), cleavage(marker.sequence)
    if marker.listed:
        # A mass with no sequence is taken to be one of the site's best-seen forms.
        keys = [(site, each, extra) for each in ([cut] if cut else ["R", "KR"]) for extra in EXTRA_HYP]
        ranked = sorted((visibility[key] for key in keys if key in visibility), reverse=True)
        best = ranked[: len(marker.listed)] or [_LISTED]
        typical = Showing(sum(each.seen for each in best) / len(best), best[0].level)
        forms = []
        for n_hyp, mz in marker.listed:
            learned = visibility.get((site, cut, n_hyp - usual)) if marker.sequence and n_hyp >= 0 else None
            seen, level = learned or typical
            forms.append(Form(n_hyp, mz, max(seen, _MIN_LISTED_SEEN), level))
        return forms
    forms, most = [], sum(map(marker.sequence.count, "PKM"))
    is_lettered, may_show = site in LETTERS, _ionises(cut) >= min_seen
    for extra in EXTRA_HYP:
        n_hyp, showing = usual + extra, visibility.get((site, cut, extra))
        if 0 <= n_hyp <= most and (showing or may_show or is_lettered):
            seen, level = showing or showing_by_rule(marker.sequence, n_hyp)
            if seen >= min_seen or (is_lettered and (extra == 0 or seen >= _MIN_LETTERED_SEEN)):
                forms.append(Form(n_hyp, bare_mz(marker.sequence) + n_hyp * HYDROXYLATION, seen, level))
    return forms
