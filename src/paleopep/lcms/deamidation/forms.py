"""A peptide's deamidated forms: its amide sites, and the heights and masses of its isotope peaks."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from paleopep.chem.isotopes import averagine_envelope, envelope
from paleopep.chem.masses import CARBON_13_SHIFT, DEAMIDATION, HYDROXYLATION, RESIDUE_MASSES, composition
from paleopep.lcms.peptides.proforma import Peptidoform, parse, write

# Judgement: more isotope peaks than a peptide within an analyser's range shows.
N_ISOTOPES = 12
# What each heavy isotope adds to the mass, by element and number of extra neutrons (IUPAC).
_HEAVY_DA = {
    ("C", 1): CARBON_13_SHIFT,
    ("H", 1): 1.006277,
    ("N", 1): 0.997035,
    ("O", 1): 1.004217,
    ("O", 2): 2.004246,
    ("S", 1): 0.999388,
    ("S", 2): 1.995796,
}
# Judgement: modifications this near in mass are the same, as engines round them to two decimals.
_SAME_DA = 0.006


@dataclass(frozen=True)
class Amides:
    """A peptidoform's N and Q, counted from 1. `intact` is the peptide with its deamidations undone."""

    intact: Peptidoform
    sites: tuple[int, ...]
    deamidated: tuple[int, ...]

    @cached_property
    def mass(self) -> float:
        """Of the intact peptide."""
        return self.intact.mass


@lru_cache(maxsize=1 << 16)
def amides(peptidoform: str) -> Amides:
    """Find a peptidoform's sites. An N or Q with another modification, such as pyroglutamate, is none."""
    form = parse(peptidoform)
    candidates = {i for i, residue in enumerate(form.sequence, 1) if residue in "NQ"}
    deamidated = {
        i for i, mass in form.modifications if i in candidates and abs(mass - DEAMIDATION) < _SAME_DA
    }
    others = tuple(
        (i, mass)
        for i, mass in form.modifications
        if i not in deamidated or abs(mass - DEAMIDATION) >= _SAME_DA
    )
    sites = candidates - {i for i, _ in others} | deamidated
    return Amides(Peptidoform(form.sequence, others), tuple(sorted(sites)), tuple(sorted(deamidated)))


@cache
def _heavy_odds(element: str, neutrons: int) -> float:
    atom = envelope({element: 1})
    return float(atom[neutrons] / atom[0])


@lru_cache(maxsize=256)
def isotope_peaks(form: Peptidoform) -> tuple[np.ndarray, np.ndarray]:
    """The share of each isotope peak, and its mean mass above the monoisotopic one.

    Modifications are known by mass alone, so all but oxygen are taken to be made like an average residue.
    """
    known = "".join(residue for residue in form.sequence if residue in RESIDUE_MASSES)
    oxygens = sum(abs(mass - HYDROXYLATION) < _SAME_DA for _, mass in form.modifications)
    atoms: Counter[str] = composition(known, oxygens)
    rest = sum(mass for _, mass in form.modifications) - oxygens * HYDROXYLATION
    shares = envelope(atoms, N_ISOTOPES)
    if rest > 10:
        shares = np.convolve(shares, averagine_envelope(rest, N_ISOTOPES))[:N_ISOTOPES]
    # Peak j gets a heavy atom of n neutrons in proportion to that atom's odds and to peak j - n.
    excess = np.zeros(3)
    for (element, neutrons), added in _HEAVY_DA.items():
        excess[neutrons] += (
            atoms[element] * _heavy_odds(element, neutrons) * (added - neutrons * CARBON_13_SHIFT)
        )
    defect = np.convolve(shares, excess)[:N_ISOTOPES] / np.maximum(shares, 1e-300)
    steps = np.arange(N_ISOTOPES)
    return shares, steps * CARBON_13_SHIFT + np.maximum(defect, -0.0035 * steps)


def deamidate(peptidoform: str, sites: Iterable[int]) -> str:
    form = parse(peptidoform)
    return write(form.sequence, [*form.modifications, *((site, DEAMIDATION) for site in sites)])


def site_label(sequence: str, first: int, last: int, offset: int = 0) -> str:
    """'N5', or 'N5-Q6' for a deamidation that lies somewhere in that range."""
    ends = [f"{sequence[position - 1]}{position + offset}" for position in sorted({first, last})]
    return "-".join(ends)
