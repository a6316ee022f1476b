"""The passes that come before a run's final search (Rodriguez Palomo et al. 2024, Figure 10).

They measure the precursors' accuracy, narrow the database and choose modifications. None of them knows a
target from a decoy, and a protein is kept or dropped together with its decoy, so a wrong match in the final
search is still as likely to be the one as the other. Keeping only the proteins with *target* matches, and
making decoys afterwards, would hand those targets a chance match each and understate the FDR.
"""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT
from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Engine
from paleopep.lcms.search.de_novo_proteins import pairs_with_stretches
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.match_features import MIN_CALIBRANTS, Matches, score_candidates
from paleopep.lcms.search.modification_choice import Discovery, choose_modifications
from paleopep.lcms.search.resolution import OF_ANALYSER, fragment_resolution
from paleopep.lcms.search.search_settings import (
    PRECURSOR_TOLERANCES,
    SearchSettings,
    Tolerance,
    as_open,
    make_settings,
)
from paleopep.lcms.search.search_size import is_large, needs_shortlist
from paleopep.lcms.search.search_space import PeptideLibrary, SearchSpace

# The constants here are set by judgement.
# Well below what passes at 1% FDR, so that narrowing costs no protein that would have been reported.
_PROMISING_SCORE = 6.0
_SURVEYED_SPECTRA, _SURVEYED_LIBRARY_PEPTIDES = 1500, 5000
_OPEN_SPECTRA = 10_000
_PPM_STEPS = (20, 50, 100, 200)
_SHARE_WITHIN = 0.8
_LOG = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    """What the engines are to search, and how it was arrived at. Proteins are counted without decoys."""

    space: SearchSpace
    resolution: str
    n_proteins: int
    n_kept: int
    n_from_de_novo: int = 0
    discoveries: tuple[Discovery, ...] = ()


def _promising(matches: Matches) -> np.ndarray:
    best = matches.best()
    return best[matches.score[best] >= _PROMISING_SCORE]


def _sample(scans: Sequence[Scan], most: int) -> Sequence[Scan]:
    return scans[:: math.ceil(len(scans) / most) or 1]


def measured_tolerance(delta_mass: np.ndarray, mass: np.ndarray, otherwise: Tolerance) -> Tolerance:
    """The narrowest usual tolerance that holds most of these matches' errors with room to spare."""
    if len(mass) < MIN_CALIBRANTS:
        return otherwise
    ppm = np.abs(delta_mass - np.round(delta_mass) * CARBON_13_SHIFT) / mass * 1e6
    steps = (step for step in _PPM_STEPS if np.mean(ppm <= 0.7 * step) >= _SHARE_WITHIN)
    return next((Tolerance(step, "ppm") for step in steps), PRECURSOR_TOLERANCES["low"])


@dataclass(frozen=True)
class _Passes:
    """The passes over one run. The compiled modules are imported only by a search that needs them."""

    scans: Sequence[Scan]
    engine: Engine | None
    threads: int

    def space(
        self, entries: Sequence[DatabaseEntry], library: PeptideLibrary, settings: SearchSettings
    ) -> SearchSpace:
        if not needs_shortlist(entries, settings):
            return SearchSpace(settings, entries)
        from paleopep.lcms.search.shortlist import shortlist

        return shortlist(entries, library, self.scans, settings, self.threads)

    def search(self, space: SearchSpace) -> Matches:
        """Scored by our own measure of the fragments, so that a threshold means the same with any engine."""
        engine = self.engine
        if engine is None:
            from paleopep.lcms.search.sage import search_with_sage as engine
        found = space.read_back(engine(space.sequences, self.scans, space.engine_settings, self.threads))
        found = [one if one.log_odds is None else replace(one, log_odds=None) for one in found]
        return score_candidates(found, space.entries, self.scans, space.settings)

    def survey_precursors(
        self, entries: Sequence[DatabaseEntry], library: PeptideLibrary, first: SearchSettings
    ) -> Tolerance:
        """Search some spectra as if their precursors were an ion trap's, and see how far off they are."""
        settings = replace(first, precursor=PRECURSOR_TOLERANCES["low"], max_modifications=1, is_open=False)
        settings = replace(settings, variable=as_open(settings).variable)
        some = replace(self, scans=_sample(self.scans, _SURVEYED_SPECTRA))
        matches = some.search(some.space(entries, library.likeliest(_SURVEYED_LIBRARY_PEPTIDES), settings))
        strong = matches.strong()
        return measured_tolerance(
            matches.delta_mass[strong], matches.features["mass"][strong], first.precursor
        )

    def find_proteins(self, entries: Sequence[DatabaseEntry], first: SearchSettings) -> set[int]:
        """The pairs to keep. A small search can afford all that have a promising match."""
        if is_large(entries, first):
            from paleopep.lcms.search.protein_choice import pairs_beyond_chance

            return pairs_beyond_chance(entries, self.scans, first, self.threads)
        space = self.space(entries, PeptideLibrary(), first)
        matches = self.search(space)
        return {space.entries[n].pair for row in _promising(matches) for n in matches.candidates[row].entries}

    def find_modifications(
        self, entries: Sequence[DatabaseEntry], first: SearchSettings, final: SearchSettings
    ) -> list[Discovery]:
        if not final.resolves_precursor_isotopes:
            return []
        some = replace(self, scans=_sample(self.scans, _OPEN_SPECTRA))
        matches = some.search(SearchSpace(as_open(first), entries))
        return choose_modifications(matches, _promising(matches).tolist(), entries, some.scans, final)


def prepare(
    scans: Sequence[Scan],
    entries: Sequence[DatabaseEntry],
    values: Mapping[str, Any],
    survey_analyser: str = "",
    library: PeptideLibrary | None = None,
    de_novo_peptides: Iterable[str] = (),
    threads: int = 1,
    engine: Engine | None = None,
) -> Prepared:
    """Run the passes before the last, and return what the engines are to search.

    Args:
        scans: The run's MS/MS spectra, as `fragment_evidence.searchable` gives them.
        entries: The database, with its decoys.
        values: One of `PRESETS`, with a `strategy` and any of the user's `lcms.search` settings.
        survey_analyser: The analyser of the survey scans, or "" if it is not known.
        library: Peptides to search whole beside the proteins.
        de_novo_peptides: Sequences that keep further proteins in a `multipass` search.
        threads: How many to use. The result does not depend on it.
        engine: What searches in these passes; by default Sage.
    """
    library, passes = library or PeptideLibrary(), _Passes(scans, engine, threads)
    asked = values.get("resolution", "auto")
    resolution = fragment_resolution(scans) if asked == "auto" else asked
    precursors = OF_ANALYSER.get(survey_analyser, resolution)
    final = make_settings(values, precursors, resolution)
    first = make_settings({**values, "strategy": "narrow"}, precursors, resolution)
    # A protein is found by its simplest peptides, and the first pass has the whole database to get through.
    first = replace(
        first, max_modifications=min(first.max_modifications, 2 if first.specificity == "full" else 1)
    )
    is_given = "precursor_tolerance_ppm" in values or "precursor_tolerance_da" in values
    # A time-of-flight's accuracy depends on its calibration, and ion-trap fragments say nothing of it.
    if not is_given and (precursors == "medium" or (precursors == "low" and not survey_analyser)):
        tolerance = passes.survey_precursors(entries, library, first)
        first, final = replace(first, precursor=tolerance), replace(final, precursor=tolerance)
    n_proteins = len({entry.pair for entry in entries})
    if values["strategy"] in ("narrow", "open"):
        return Prepared(passes.space(entries, library, final), resolution, n_proteins, n_proteins)
    found = passes.find_proteins(entries, first)
    is_multipass = values["strategy"] == "multipass"
    tagged = pairs_with_stretches(entries, de_novo_peptides) - found if is_multipass else set()
    kept = [entry for entry in entries if entry.pair in found or entry.pair in tagged]
    discoveries = tuple(passes.find_modifications(kept, first, final) if is_multipass else ())
    final = replace(final, variable=(*final.variable, *(discovery.rule for discovery in discoveries)))
    space = passes.space(kept, library, final)
    return Prepared(space, resolution, n_proteins, len(found) + len(tagged), len(tagged), discoveries)
