"""Preprocessing beside MALDIquant (Debian: r-cran-maldiquant, r-cran-maldiquantforeign), on real spectra."""

from functools import partial

import numpy as np
from measuring import ROOT, SHARED, cpu_seconds, measure, show

from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess, published_peaks


def main() -> None:
    seconds, shares = [], []
    for file in sorted((SHARED / "data/maldi/parchment").iterdir()):
        output = measure(["Rscript", ROOT / "benchmarks/maldiquant.R", file]).output
        their_import, theirs, *their_mz = map(float, output.split())
        spectrum = read_spectrum(file)
        ours = [cpu_seconds(partial(work, spectrum), 5) for work in (published_peaks, preprocess)]
        seconds.append([their_import, theirs, *ours])
        our_mz = published_peaks(spectrum)[0].mz
        same = np.abs(our_mz - np.array(their_mz)[:, None]).min(axis=1) < 1e-5
        shares.append(same.sum() / max(len(our_mz), len(their_mz)))
    their_import, theirs, published, both = np.mean(seconds, axis=0)
    show("MALDIquant's import, ms", 1e3 * their_import)
    show("MALDIquant's preprocessing, ms", 1e3 * theirs)
    show("share of peaks that are the same, worst file", min(shares), at_least=0.995)
    show("our CPU time over MALDIquant's, for the same peaks", published / theirs, at_most=0.25)
    show("the same, with the width-scaled peaks too", both / theirs, at_most=0.25)


if __name__ == "__main__":
    main()
