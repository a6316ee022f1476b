"""Where in COL1A1 or COL1A2 a peptide lies, whichever database it was found in."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from paleopep.collagen.columns import INDEX, RESIDUES, ResidueProfile, indel_weights
from paleopep.collagen.units import MAX_LENGTH, MIN_LENGTH

# A position in the mature chain, and 0; or n for the n-th residue inserted after it.
Slot = tuple[int, int]

# The constants here are judgement. The chance given to a residue that the profile does not expect at all.
MIN_PROBABILITY = 1e-5
# Shares of residues that some known species has in that place: of one peptide, and of a protein's peptides.
# Any two collagens share a third, their glycines, and types II and III share about two thirds with type I.
_PEPTIDE_IDENTITY, _PROTEIN_IDENTITY = 0.8, 0.85
# A protein needs this many residues to spare over that share before it can bring one that no species has.
_VOUCHING_RESIDUES = 5
# A place is sure if it is this much likelier, in natural logs, than any other.
_LEAD = math.log(100)
# So many residues that no species has, all explained by moving one end of the peptide elsewhere, mark a join:
# sequences pieced together from peptides often leave their gaps out, and engines then match across them.
_JOIN_RESIDUES = 3
_JOIN_LEAD = _JOIN_RESIDUES * math.log(1000)
# About 100 MB of placements.
_REMEMBERED_PEPTIDES = 200_000
_DATABASE_ENTRY = re.compile(r"COL1A[12]_\d{4}-\d{4}")
# Gene names, and UniProt's entry names, in which B stands for XI.
_OTHER_TYPE = re.compile(r"(?<![A-Z\d])COL?(?:[2-9B]|[12]\d)A\d")


@dataclass(frozen=True)
class ChainPlacement:
    """A peptide's best place.

    `is_sure` is false if it fits badly, if another fits nearly as well, or if two fit much better.
    """

    chain: str
    slots: tuple[Slot, ...]
    identity: float
    is_sure: bool


def _layouts(profile: ResidueProfile) -> list[tuple[Slot, ...]]:
    """The whole chain without gaps, then the surroundings of each known insertion and deletion."""
    length = profile.alignment.length
    windows = set()
    for pattern in indel_weights(profile):
        changes = dict(pattern)
        for centre in changes:
            around = range(max(1, centre - MAX_LENGTH), min(length, centre + MAX_LENGTH) + 1)
            kept = [(p, inserted) for p in around if (inserted := changes.get(p, "")) is not None]
            windows.add(tuple((p, n) for p, inserted in kept for n in range(len(inserted) + 1)))
    return [tuple((p, 0) for p in range(1, length + 1)), *sorted(windows)]


def slot_probabilities(profile: ResidueProfile, slots: Sequence[Slot]) -> np.ndarray:
    """Slots by RESIDUES. An inserted residue may be any."""
    positions, inserted = np.array(slots).T
    return np.where(inserted[:, None] > 0, 1 / len(RESIDUES), profile.probabilities[positions - 1])


def _either_leucine(values: np.ndarray) -> np.ndarray:
    pair = [INDEX["I"], INDEX["L"]]
    values[:, pair] = values[:, pair].max(axis=1, keepdims=True)
    return values


def _best_in_two(terms: np.ndarray) -> float:
    """The best score of a peptide whose two ends may lie apart. `terms` is residues by offsets."""
    heads, tails = terms.cumsum(axis=0).max(axis=1), terms[::-1].cumsum(axis=0).max(axis=1)[::-1]
    return float((heads[:-1] + tails[1:]).max())


class ChainMap:
    """Slides a peptide along every known layout of both chains, scoring it by the columns' probabilities."""

    def __init__(self, profiles: Sequence[ResidueProfile]) -> None:
        self._places: list[tuple[str, Slot]] = []
        log_probabilities, seen = [], []
        wall = np.zeros((MAX_LENGTH, len(RESIDUES)))
        for profile in profiles:
            for slots in _layouts(profile):
                self._places += [(profile.chain, slot) for slot in slots] + [("", (0, 0))] * len(wall)
                probabilities = _either_leucine(slot_probabilities(profile, slots))
                log_probabilities += [np.log(np.maximum(probabilities, MIN_PROBABILITY)), wall - np.inf]
                seen += [_either_leucine(profile.counts[[p - 1 for p, _ in slots]] > 0), wall > 0]
        self._log_probabilities = np.concatenate(log_probabilities).T.copy()
        self._seen = np.concatenate(seen)
        # Far enough apart that no position of one chain is near a position of the other.
        self._coordinates = np.array([p + 10_000 * (chain == "COL1A2") for chain, (p, _) in self._places])
        # A study's runs share most of their peptides.
        self.place = lru_cache(_REMEMBERED_PEPTIDES)(self._place)

    def _place(self, peptide: str) -> ChainPlacement | None:
        """A peptide's best place. None if it is too short or too long, or has an unknown residue."""
        n_offsets = len(self._places) - len(peptide) + 1
        if len(peptide) < MIN_LENGTH or n_offsets < 1 or not set(peptide) <= INDEX.keys():
            return None
        codes = [INDEX[residue] for residue in peptide]
        terms = [self._log_probabilities[code, i : i + n_offsets] for i, code in enumerate(codes)]
        scores = reduce(np.add, terms)
        best = int(scores.argmax())
        if scores[best] == -np.inf:
            return None
        middles = self._coordinates[len(peptide) // 2 :][:n_offsets]
        rival = scores[np.abs(middles - middles[best]) >= 3].max(initial=-np.inf)
        places = self._places[best : best + len(peptide)]
        is_seen = self._seen[best + np.arange(len(peptide)), codes]
        is_sure = bool(scores[best] - rival >= _LEAD and is_seen.mean() >= _PEPTIDE_IDENTITY)
        if is_sure and (~is_seen).sum() >= _JOIN_RESIDUES:
            is_sure = bool(_best_in_two(np.array(terms)) - scores[best] < _JOIN_LEAD)
        return ChainPlacement(places[0][0], tuple(slot for _, slot in places), float(is_seen.mean()), is_sure)


def type_one_placements(chains: ChainMap, proteins: Mapping[str, Iterable[str]]) -> dict[str, ChainPlacement]:
    """The peptides (keys, with their proteins) that are type I collagen, and where each lies.

    A peptide of another collagen can look like a variant of type I. So a protein is judged by all its
    peptides, and a peptide that may be from another protein is kept only if it has nothing new to say.
    """
    placed = {peptide: place for peptide in proteins if (place := chains.place(peptide))}
    excess: dict[str, float] = defaultdict(float)
    for peptide, place in placed.items():
        for protein in proteins[peptide]:
            excess[protein] += (place.identity - _PROTEIN_IDENTITY) * len(peptide)
    kept = {}
    for peptide, place in placed.items():
        least = 0 if place.identity == 1 else _VOUCHING_RESIDUES
        verdicts = [
            bool(_DATABASE_ENTRY.match(name)) or (excess[name] >= least and not _OTHER_TYPE.search(name))
            for name in proteins[peptide]
        ]
        if any(verdicts) and (place.identity == 1 or all(verdicts)):
            kept[peptide] = place
    return kept
