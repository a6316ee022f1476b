"""The passes that come before a run's final search (Rodriguez Palomo et al. 2024, Figure 10).

They measure the precursors' accuracy, narrow the database and choose modifications. None of them knows a
target from a decoy, and a protein is kept or dropped together with its decoy, so a wrong match in the final
search is still as likely to be the one as the other. Keeping only the proteins with *target* matches, and
making decoys afterwards, would hand those targets a chance match each and understate the FDR.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paleopep.lcms.scans import Scan
from paleopep.lcms.search.candidates import Candidate, Engine
from paleopep.lcms.search.de_novo_proteins import pairs_with_stretches
from paleopep.lcms.search.decoys import DatabaseEntry
from paleopep.lcms.search.mass_errors import has_accurate_fragments, measured_tolerance, surest_matches
from paleopep.lcms.search.match_features import MIN_CALIBRANTS, Matches, score_candidates
from paleopep.lcms.search.modification_choice import choose_modifications
from paleopep.lcms.search.narrowed import Discovery, Narrowed
from paleopep.lcms.search.resolution import (
    OF_ANALYSER,
    chosen_resolution,
    clearest_scans,
    is_resolution_guessed,
)
from paleopep.lcms.search.search_settings import (
    PRECURSOR_TOLERANCES,
    SearchSettings,
    as_open,
    make_settings,
)
from paleopep.lcms.search.search_size import is_large, needs_shortlist
from paleopep.lcms.search.search_space import PeptideLibrary, SearchSpace

# The constants here are set by judgement.
# Well below what passes at 1% FDR, so that narrowing costs no protein that would have been reported.
_PROMISING_SCORE = 6.0
_SURVEYED_SPECTRA, _SURVEYED_LIBRARY_PEPTIDES = 1500, 5000
# A large search measures its accuracy on this many of its clearest spectra, if enough of them match.
_CLEAREST_SPECTRA = 100
_OPEN_SPECTRA = 10_000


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


@dataclass(frozen=True)
class Passes:
    """The passes over one run. `prepare` describes the fields, and calls the public methods in order.

    Sage and the compiled modules are imported only by a search that needs them.
    """

    scans: Sequence[Scan]
    entries: Sequence[DatabaseEntry]
    values: Mapping[str, Any]
    survey_analyser: str = ""
    library: PeptideLibrary = field(default_factory=PeptideLibrary)
    threads: int = 1
    engine: Engine | None = None

    def find_proteins(self, de_novo_peptides: Iterable[str] = ()) -> Narrowed:
        """Settle the tolerances, and keep the proteins that a first pass or de novo results point to."""
        narrowed = self._tolerances()
        if self.values["strategy"] in ("narrow", "open"):
            return narrowed
        first, weak = self._settings(narrowed)[0], set[int]()
        if is_large(self.entries, first):
            from paleopep.lcms.search.protein_choice import pairs_beyond_chance

            found, weak = pairs_beyond_chance(
                self.entries, self.scans, replace(first, is_first_pass=True), self.threads
            )
        else:
            space = self._space(self.entries, PeptideLibrary(), first)
            matches = self._search(space)
            found = {
                space.entries[n].pair for row in _promising(matches) for n in matches.candidates[row].entries
            }
        pointed_to = pairs_with_stretches(self.entries, de_novo_peptides)
        if self.values.get("uses_tags"):
            from paleopep.lcms.search.tag_proteins import pairs_with_tags

            pointed_to |= pairs_with_tags(self.entries, self.scans, first, self.threads)
        return replace(
            narrowed,
            pairs=tuple(sorted(found | pointed_to)),
            n_from_de_novo=len(pointed_to - found),
            weak_pairs=tuple(sorted(weak - pointed_to)),
        )

    def find_modifications(self, narrowed: Narrowed) -> Narrowed:
        """In a `multipass` search, add the modifications that an open pass finds."""
        first, final = self._settings(narrowed)
        if self.values["strategy"] != "multipass" or not final.resolves_precursor_isotopes:
            return narrowed
        some, kept = replace(self, scans=_sample(self.scans, _OPEN_SPECTRA)), self._kept(narrowed)
        matches = some._search(SearchSpace(as_open(first), kept))
        found = choose_modifications(matches, _promising(matches).tolist(), kept, some.scans, final)
        return replace(narrowed, discoveries=tuple(found))

    def finish(self, narrowed: Narrowed) -> Prepared:
        """The search space of the last pass."""
        final, kept = self._settings(narrowed)[1], self._kept(narrowed)
        final = replace(final, variable=(*final.variable, *(found.rule for found in narrowed.discoveries)))
        n_proteins, n_kept = (len({entry.pair for entry in entries}) for entries in (self.entries, kept))
        space = self._space(kept, self.library, final, narrowed.weak_pairs)
        return Prepared(
            space, narrowed.resolution, n_proteins, n_kept, narrowed.n_from_de_novo, narrowed.discoveries
        )

    def _kept(self, narrowed: Narrowed) -> Sequence[DatabaseEntry]:
        pairs = set(narrowed.pairs or ())
        return [entry for entry in self.entries if narrowed.pairs is None or entry.pair in pairs]

    def _settings(self, narrowed: Narrowed) -> tuple[SearchSettings, SearchSettings]:
        """Those of the first pass and of the last."""
        first, final = (
            replace(
                make_settings(values, narrowed.resolution, narrowed.resolution), precursor=narrowed.precursor
            )
            for values in ({**self.values, "strategy": "narrow"}, self.values)
        )
        # A protein is found by its simplest peptides, and the first pass has the whole database to cover.
        limit = 2 if first.specificity == "full" else 1
        return replace(first, max_modifications=min(first.max_modifications, limit)), final

    def _tolerances(self) -> Narrowed:
        fragments = chosen_resolution(self.scans, self.values)
        precursors = OF_ANALYSER.get(self.survey_analyser, fragments)
        usual = Narrowed(fragments, make_settings(self.values, precursors, fragments).precursor)
        is_given = "precursor_tolerance_ppm" in self.values or "precursor_tolerance_da" in self.values
        # A time-of-flight's accuracy depends on its calibration, and ion-trap fragments say nothing of it.
        if is_given or precursors == "high" or (precursors == "low" and self.survey_analyser):
            return usual
        # Some spectra are searched as if their precursors were an ion trap's, to see how far off they are.
        settings = replace(
            self._settings(usual)[0], precursor=PRECURSOR_TOLERANCES["low"], max_modifications=1
        )
        settings = replace(settings, variable=as_open(settings).variable)
        if is_large(self.entries, settings):
            clearest = clearest_scans(self.scans, _CLEAREST_SPECTRA, fragments)
            matches = self._survey(clearest, settings)
            if len(surest := surest_matches(matches)) >= MIN_CALIBRANTS:
                is_guessed = fragments == "medium" and is_resolution_guessed(self.scans, self.values)
                is_high = is_guessed and has_accurate_fragments(matches, surest, clearest, settings.fragment)
                return Narrowed(
                    "high" if is_high else fragments, measured_tolerance(matches, surest, usual.precursor)
                )
        matches = self._survey(_sample(self.scans, _SURVEYED_SPECTRA), settings)
        return replace(usual, precursor=measured_tolerance(matches, matches.strong(), usual.precursor))

    def _survey(self, scans: Sequence[Scan], settings: SearchSettings) -> Matches:
        some = replace(self, scans=scans)
        return some._search(
            some._space(self.entries, self.library.likeliest(_SURVEYED_LIBRARY_PEPTIDES), settings)
        )

    def _space(
        self,
        entries: Sequence[DatabaseEntry],
        library: PeptideLibrary,
        settings: SearchSettings,
        weak_pairs: Collection[int] = (),
    ) -> SearchSpace:
        if not needs_shortlist(entries, settings):
            return SearchSpace(settings, entries)
        from paleopep.lcms.search.shortlist import shortlist

        return shortlist(entries, library, self.scans, settings, self.threads, weak_pairs)

    def _search(self, space: SearchSpace) -> Matches:
        """Scored by our own measure of the fragments, so that a threshold means the same with any engine."""
        found = space.search(self.engine or _sage, self.scans, self.threads)
        unscored = [replace(candidate, log_odds=None) for candidate in space.read_back(found)]
        return score_candidates(unscored, space.entries, self.scans, space.settings)


def _sage(
    sequences: Sequence[str], scans: Sequence[Scan], settings: SearchSettings, threads: int
) -> list[Candidate]:
    from paleopep.lcms.search.sage import search_with_sage

    return search_with_sage(sequences, scans, settings, threads)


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
            With `uses_tags`, sequence tags keep further proteins too.
        survey_analyser: The analyser of the survey scans, or "" if it is not known.
        library: Peptides to search whole beside the proteins.
        de_novo_peptides: Sequences that keep further proteins after a first pass.
        threads: How many to use. The result does not depend on it.
        engine: What searches in these passes; by default Sage.
    """
    passes = Passes(scans, entries, values, survey_analyser, library or PeptideLibrary(), threads, engine)
    return passes.finish(passes.find_modifications(passes.find_proteins(de_novo_peptides)))
