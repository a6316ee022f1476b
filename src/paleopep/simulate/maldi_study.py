"""A study of parchment or bone with known animals and deamidation."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paleopep.collagen.library import ExpectedPeptide, Library
from paleopep.maldi.spectrum import Profile
from paleopep.simulate.spectra import Drift, Instrument, peptide_ions, render

PARCHMENT_ANIMALS = ("Bos taurus", "Ovis aries", "Capra hircus")
_ROWS, _N_COLUMNS = "ABCDEFGHIJKLMNOP", 24
_STRONG_PEPTIDE_COUNTS = 2500.0
# Trypsin peptide_rowss itself, in empty spots too.
_TRYPSIN = ("VATVSLPR", "LGEHNIDVLEGNEQFINAAK")


@dataclass(frozen=True)
class TrueSample:
    """`taxon` is empty for a sample without collagen. `intact` is the share left of an ordinary glutamine."""

    name: str
    taxon: str
    intact: float
    strength: float
    century: int
    origin: str


@dataclass(frozen=True, eq=False)
class Spot:
    sample: str
    replicate: int
    plate: int
    well: str
    spectrum: Profile


def draw_samples(n_samples: int, taxa: Sequence[str], seed: int) -> list[TrueSample]:
    """Every twelfth sample is weak and every twelfth empty. Later and imported skins were limed harder."""
    samples = []
    for i in range(n_samples):
        rng = np.random.default_rng([seed, i])
        century, origin = int(rng.integers(12, 15)), ("local", "imported")[rng.integers(2)]
        liming = rng.gamma(4, 0.03) * (1 + 0.5 * (century - 12)) * (1.4 if origin == "imported" else 1)
        strength = rng.lognormal(0, 0.35) * {7: 0.06, 11: 0.0}.get(i % 12, 1.0)
        taxon = taxa[i % len(taxa)] if strength else ""
        samples.append(TrueSample(f"S{i + 1:04d}", taxon, float(np.exp(-liming)), strength, century, origin))
    return samples


def _site_rates(sequence: str) -> list[float]:
    """Each site's rate over an ordinary glutamine's: set by the next residue, with an arbitrary spread."""
    rates = []
    for i, residue in enumerate(sequence):
        if residue in "QN":
            usual = {"QD": 4.0, "NG": 15.0}.get(sequence[i : i + 2], 1.0 if residue == "Q" else 4.0)
            rates.append(usual * (0.7 + 0.6 * zlib.crc32(sequence[max(i - 2, 0) : i + 3].encode()) / 2**32))
    return rates


def _collagen(
    peptides: Sequence[ExpectedPeptide], sample: TrueSample, rng: np.random.Generator
) -> list[np.ndarray]:
    ions = []
    for peptide in peptides:
        if rng.random() < peptide.seen:
            height = _STRONG_PEPTIDE_COUNTS * sample.strength * rng.lognormal(peptide.level, 0.5)
            intact = [sample.intact**rate for rate in _site_rates(peptide.sequence)]
            ions.append(peptide_ions(peptide.sequence, peptide.n_hyp, height, intact))
    return ions


def _other_peptides(rng: np.random.Generator) -> list[np.ndarray]:
    """Trypsin, and peptides of other proteins that no table lists."""
    residues = np.array(list("GASPVTLDEFY"))
    strangers = ["".join(rng.choice(residues, rng.integers(7, 30))) + "R" for _ in range(20)]
    return [peptide_ions(sequence, 0, rng.lognormal(4.5, 0.7)) for sequence in (*_TRYPSIN, *strangers)]


def acquire(
    samples: Sequence[TrueSample], n_replicates: int, library: Library, instrument: Instrument, seed: int
) -> Iterator[Spot]:
    """Spot each sample in turn along the rows of 384-spot plates, and measure."""
    peptides = {taxon: library.peptides(taxon, min_seen=0.05) for taxon in {s.taxon for s in samples} - {""}}
    for i, sample in enumerate(samples):
        rng = np.random.default_rng([seed, i, 1])
        peptide_rows = _collagen(peptides.get(sample.taxon, []), sample, rng) + _other_peptides(rng)
        sizes, ions = [len(part) for part in peptide_rows], np.concatenate(peptide_rows)
        for replicate in range(n_replicates):
            plate, place = divmod(i * n_replicates + replicate, len(_ROWS) * _N_COLUMNS)
            row, column = divmod(place, _N_COLUMNS)
            # A plate is never quite flat, so masses drift across it.
            tilt_ppm = 25 * np.sin(plate + column / 6) + 1.5 * (row - 7.5)
            drift = Drift(rng.normal(0, 0.01), tilt_ppm + rng.normal(0, 6), rng.normal(0, 0.01))
            # Crystals differ: in yield, in how they favour heavy ions, and by peptide. A few spots fail.
            gain = rng.lognormal(0, 0.3) * (0.03 if rng.random() < 0.03 else 1)
            gain *= np.repeat(rng.lognormal(0, 0.15, len(sizes)), sizes) * (ions[:, 0] / 1500) ** rng.normal(
                0, 0.3
            )
            spectrum = render(np.column_stack([ions[:, 0], ions[:, 1] * gain]), instrument, drift, rng)
            yield Spot(sample.name, replicate + 1, plate + 1, f"{_ROWS[row]}{column + 1}", spectrum)
