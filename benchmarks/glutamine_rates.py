"""Learn resources/glutamine_rates.tsv from the real bones: `python benchmarks/glutamine_rates.py`."""

import numpy as np
from deamidation_studies import analyse, fitted_rows, real_bones

from paleopep.formats.common.storage import write_text
from paleopep.formats.deamidation.rate_table import RATE_COLUMNS, RATE_TABLE
from paleopep.maldi.deamidation.plate_calibration import CalibratedQ
from paleopep.maldi.deamidation.rate_learning import learn_rates
from paleopep.maldi.deamidation.sites import SiteRate, assign_sites
from paleopep.maldi.deamidation.study_deamidation import StudyFits, grouped_means

_HEADING = """\
# How fast each site of collagen deamidates beside COL1A1_508, summed over its glutamines. A site is given
# by its most often measured peptide. Learned from the spectra of 40 bones, most of them from Pin Hole Cave,
# in github.com/TobyL98/casi_results; n_samples of them told of each site.
# Rebuild with: python benchmarks/glutamine_rates.py
"""


def rates_from(fits: StudyFits, calibrated: CalibratedQ, is_used: np.ndarray) -> list[SiteRate]:
    """The table that the samples marked `is_used` give, with no help from the shipped one."""
    rows = np.isfinite(calibrated.q) & is_used[fits.sample[fits.spectrum]]
    counts = np.bincount(fits.peptide[rows], minlength=len(fits.peptides))
    commonest_first = [fits.peptides[i] for i in np.argsort(-counts, kind="stable")]
    sites, site = assign_sites(fits.peptides, assign_sites(commonest_first, [])[0])
    means = grouped_means(fits, calibrated, site)
    return learn_rates(means[is_used[means.sample]], sites, len(fits.samples))


def main() -> None:
    fits, study = analyse(fitted_rows(real_bones()))
    sites = sorted(rates_from(fits, study.calibrated, fits.sample_counts), key=lambda site: site.rate)
    rows = [(s.peptide, s.sequence, f"{s.rate:.3f}", f"{s.log_se:.3f}", str(s.n_samples)) for s in sites]
    write_text(RATE_TABLE, _HEADING + "".join("\t".join(row) + "\n" for row in [RATE_COLUMNS, *rows]))


if __name__ == "__main__":
    main()
