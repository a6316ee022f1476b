"""The ways in which a precursor may outweigh its peptide, as tables for the shortlist's compiled loops.

A notch (Solntsev et al. 2018) is one such difference: a number of each kind of variable modification, and of
13C atoms. All the rules that add one oxygen to a residue are a single kind, kind 0.
"""

from collections import defaultdict
from itertools import combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, HYDROXYLATION, RESIDUE_MASSES
from paleopep.lcms.search.match_features import ISOTOPE_COST, MODIFICATION_COST
from paleopep.lcms.search.ranking.sequence_table import character_codes, residue_masses
from paleopep.lcms.search.search_settings import MAX_VARIABLE_KINDS, ModificationRule, SearchSettings

# The limits here are set by judgement.
MAX_OXYGENS = 10
# The shortlist places at most this many other modifications, though an engine may then place more.
_MAX_PLACED = 4
# A peptide's sites of each kind are counted in one integer, in fields of this many bits. The top bit of a
# field is spare, so that one subtraction tells whether there are enough sites of every kind.
_FIELD_BITS = 7
SPARE_BITS = sum(1 << _FIELD_BITS * (kind + 1) - 1 for kind in range(MAX_VARIABLE_KINDS))


class Chemistry(NamedTuple):
    """Tables by character code. Those of sites go first by whether a residue is first, inner or last.

    `site_kinds` has a bit for each kind that may sit there, and `site_counts` a 1 in each such kind's field.
    """

    masses: np.ndarray
    site_kinds: np.ndarray
    site_counts: np.ndarray
    start_mass: float
    has_hydroxyproline: bool
    max_modifications: int


class Notches(NamedTuple):
    """Arrays by notch. `mass` includes the 13C atoms and `shift` does not; `cost` leaves out the oxygens.

    `needed_sites` is packed like `Chemistry.site_counts`. A notch's states are the parts of its
    modifications that a prefix of the peptide may hold, from none to all: rows `states[n] : states[n + 1]`
    of `state_mass` and `state_kinds`. One more of a kind moves on by `strides[n, kind]` rows.
    """

    mass: np.ndarray
    shift: np.ndarray
    cost: np.ndarray
    n_oxygens: np.ndarray
    n_others: np.ndarray
    needed_sites: np.ndarray
    states: np.ndarray
    strides: np.ndarray
    state_mass: np.ndarray
    state_kinds: np.ndarray


class Needs(NamedTuple):
    """What a peptide must have: a proline before glycine, and a terminal site of a kind whose bit is set."""

    hyp_site: bool
    terminal_kinds: int


def _kinds(settings: SearchSettings) -> list[ModificationRule]:
    oxygens = [
        rule for rule in settings.variable if abs(rule.mass - HYDROXYLATION) < 0.01 and not rule.terminus
    ]
    oxygen = ModificationRule("Oxygen", HYDROXYLATION, "".join(rule.residues for rule in oxygens))
    return [oxygen, *(rule for rule in settings.variable if rule not in oxygens)]


def _units(settings: SearchSettings) -> np.ndarray:
    """A 1 in each kind's field. With no rule for oxygen, kind 0 gives up its field to a ninth other kind."""
    kinds = _kinds(settings)
    fields = np.arange(len(kinds)) - (not kinds[0].residues)
    return 1 << _FIELD_BITS * np.maximum(fields, 0)


def chemistry(settings: SearchSettings) -> Chemistry:
    site_kinds, site_counts = np.zeros((2, 3, 256), np.int64)
    for kind, rule in enumerate(_kinds(settings)):
        place = {"": slice(None), "C-term": slice(2, 3)}.get(rule.terminus, slice(0, 1))
        residues = character_codes(rule.residues or "".join(RESIDUE_MASSES) * bool(rule.terminus))
        site_kinds[place, residues] |= 1 << kind
        site_counts[place, residues] |= _units(settings)[kind]
    start_mass = float(settings.fixed_terminal_mass("N-term"))
    return Chemistry(
        residue_masses(settings),
        site_kinds,
        site_counts,
        start_mass,
        settings.has_hydroxyproline,
        settings.max_modifications,
    )


def _combinations(settings: SearchSettings) -> list[tuple[list[int], int]]:
    """The number of each kind and of 13C atoms in each notch, the likelier first."""
    kinds, limit = _kinds(settings), settings.max_modifications
    found = []
    for n_others in range(min(limit, _MAX_PLACED) + 1):
        max_oxygens = (
            MAX_OXYGENS if settings.has_hydroxyproline else (limit - n_others) * bool(kinds[0].residues)
        )
        for others in combinations_with_replacement(range(1, len(kinds)), n_others):
            ends = [kinds[kind].terminus[-6:] for kind in others if kinds[kind].terminus]
            if len(set(ends)) < len(ends):
                continue
            for n_oxygens, n_isotopes in product(
                range(min(max_oxygens, MAX_OXYGENS) + 1), range(settings.max_isotope_error + 1)
            ):
                n_modifications = n_others + n_oxygens * (not settings.has_hydroxyproline)
                # A second 13C on top of every allowed modification is too unlikely to be worth its time.
                if n_modifications + n_isotopes <= max(limit, 1) + (not settings.is_first_pass):
                    found.append(([n_oxygens, *map(others.count, range(1, len(kinds)))], n_isotopes))
    return sorted(found, key=lambda notch: sum(notch[0]) + notch[1])


def notches_by_needs(settings: SearchSettings) -> dict[Needs, Notches]:
    """The notches in groups, so that those which few peptides can have are tried on those alone."""
    terminal = [kind for kind, rule in enumerate(_kinds(settings)) if rule.terminus and rule.residues]
    groups = defaultdict(list)
    for counts, n_isotopes in _combinations(settings):
        kinds = sum(1 << kind for kind in terminal) if any(counts[kind] for kind in terminal) else 0
        groups[Needs(sum(counts) > settings.max_modifications, kinds)].append((counts, n_isotopes))
    return {needs: _notches(settings, own) for needs, own in groups.items()}


def _notches(settings: SearchSettings, combinations: list[tuple[list[int], int]]) -> Notches:
    masses = np.array([rule.mass for rule in _kinds(settings)])
    counts, isotopes = map(np.array, zip(*combinations, strict=True))
    strides = np.cumprod(counts + 1, axis=1) // (counts + 1)
    states = [
        np.arange(np.prod(own + 1))[:, None] // step % (own + 1)
        for own, step in zip(counts, strides, strict=True)
    ]
    held, n_others, kinds = np.concatenate(states), counts[:, 1:].sum(axis=1), np.arange(len(masses))
    return Notches(
        mass=counts @ masses + isotopes * CARBON_13_SHIFT,
        shift=counts @ masses,
        cost=n_others * MODIFICATION_COST + isotopes * ISOTOPE_COST,
        n_oxygens=counts[:, 0].copy(),
        n_others=n_others,
        needed_sites=counts @ _units(settings),
        states=np.cumsum([0, *map(len, states)]),
        strides=strides,
        state_mass=held @ masses,
        state_kinds=(held > 0) @ (1 << kinds),
    )
