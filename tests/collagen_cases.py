"""Made-up collagen, and peak lists of known animals, for the tests of species calls."""

from functools import cache

import numpy as np

from paleopep.chem.isotopes import averagine_envelope
from paleopep.formats.markers.shipped_markers import helix_consensus, shipped_library
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.spectrum import PeakList


def mutated(helix, share, seed):
    """A helix with this share of its X and Y residues replaced."""
    rng = np.random.default_rng(seed)
    return "".join(
        rng.choice(list("ASTVPNIQ")) if i % 3 and rng.random() < share * (0.1 if old in "KR" else 1) else old
        for i, old in enumerate(helix)
    )


def chains(share, seed, parents=None):
    """Two helices that have drifted from these, or from the mammals' consensus."""
    parents = parents or helix_consensus()
    return {chain: mutated(helix, share, [seed, n]) for n, (chain, helix) in enumerate(parents.items())}


def procollagen(helix):
    """With stand-ins for the propeptides, which must be passed over."""
    return f"MFSFVDLRLLLLLAATALLTHGQEEGQEEDIPPVTCVQNGLRYHDRDV{helix}SAGFDFSFLPQPPQEKAHDGGRYYRADDANVVRDRDLEVD"


def fasta_text(animals, lineage=""):
    tail = f" lineage={lineage}" if lineage else ""
    return "".join(
        f">{name.replace(' ', '_')}_{number} GN={chain} OS={name}{tail}\n{procollagen(helix)}\n"
        for name, own in animals.items()
        for number, (chain, helix) in enumerate(own.items())
    )


@cache
def _peptides(library, taxon):
    return library.peptides(taxon, min_seen=0.3)


def envelopes(taxon, library=None, seed=0, height=300.0):
    """(m/z, height) of the monoisotopic peaks of a good spectrum: some are lost, and heights scatter."""
    rng = np.random.default_rng(seed)
    return [
        (peptide.mz, height * np.exp(peptide.level + rng.normal(0, 0.5)))
        for peptide in _peptides(library or shipped_library(), taxon)
        if rng.random() < peptide.seen + 0.1
    ]


def peak_list(peaks, error=lambda mz: 0, seed=0):
    """With isotope peaks, weak chance peaks, 5 ppm of scatter and a mass error."""
    rng = np.random.default_rng(seed)
    chance = [(mass * 1.00049 + rng.normal(0, 0.06), 8.0) for mass in rng.integers(800, 3400, 120)]
    merged = {}
    for mz, height in [*peaks, *chance]:
        isotopes = averagine_envelope(mz, 4)
        for step, own in enumerate(height * isotopes / isotopes.max()):
            if own > 5:
                merged.setdefault(round((mz + step) / 1.00049 * 2), []).append((mz + step * 1.003, own))
    mz, heights = np.array(
        [(np.average(m, weights=h), sum(h)) for m, h in (zip(*own, strict=True) for own in merged.values())]
    ).T
    mz = mz * (1 + rng.normal(0, 5e-6, len(mz))) + error(mz)
    return PeakList(np.sort(mz), heights[np.argsort(mz)])


def spectrum(taxon, library=None, seed=0, **options):
    return preprocess(peak_list(envelopes(taxon, library, seed), seed=seed, **options))


def write_peaks(path, peaks):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack([peaks.mz, peaks.intensity]), "%.4f", ",")
