import numpy as np
import pandas as pd
import pytest

from paleopep.chem.isotopes import peptide_envelope
from paleopep.formats.deamidation.peptide_tables import published_peptides
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.deamidation.published_fit import PickedEnvelope, find_envelopes, fit_published
from paleopep.maldi.deamidation.sample_fits import fit_listed
from paleopep.maldi.peptides import FitPeptide
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.spectrum import Peaks, Processed

ONE_SITE = FitPeptide("one", "GVQGPPGPAGPR", 1)
TWO_SITES = FitPeptide("two", "GFSGLQGPPGPPGSPGEQGPSGASGPAGPR", 2)


def heights(peptide, fractions, scale=1000.0):
    return scale * np.convolve(peptide_envelope(peptide.sequence, peptide.n_hyp), fractions)[:6]


def spectrum(peptide, fractions, scale=1000.0, places=range(6), shift_da=0.0):
    places = np.array(places, int)
    peaks = Peaks(
        peptide.mz + places + shift_da, heights(peptide, fractions, scale)[places], np.ones(len(places))
    )
    return Processed(peaks, peaks, None, np.nan, True)


def test_the_peptides_have_the_papers_masses():
    masses = [1105.58, 2019.95, 2040.97, 2689.25, 3033.50, 3093.48, 3084.42, 3116.40]
    assert [peptide.mz for peptide in published_peptides()] == pytest.approx(masses, abs=0.025)


def test_real_parchment_gives_the_reference_envelopes_and_q(shared):
    expected = pd.read_csv(shared / "reference/parchment-q.tsv", sep="\t").set_index(["file", "peptide"])
    found = {}
    for file in (shared / "data/maldi/parchment").iterdir():
        (fits,) = fit_listed([preprocess(read_spectrum(file))], published_peptides())
        found |= {(file.name, p.name): fit for p, fit in zip(published_peptides(), fits, strict=True) if fit}
    assert set(found) == set(expected.index)
    for key, row in expected.iterrows():
        assert len(found[key].observed) == row.n_peaks
        assert found[key].q == pytest.approx(row.q, abs=0.005)
        assert found[key].reliability == pytest.approx(row.reliability, rel=0.05)


@pytest.mark.parametrize(
    ("places", "shift_da", "length"),
    [
        (range(6), 0.0, 6),
        ([0, 1, 2, 3, 5], 0.0, 4),
        ([0, 1, 2, 4, 5], 0.0, 0),
        ([1, 2, 3, 4, 5], 0.0, 0),
        ([], 0.0, 0),
        # The tolerance is 1.5e-4 x 1105.6 = 0.166 Da.
        (range(6), 0.16, 6),
        (range(6), 0.17, 0),
    ],
)
def test_an_envelope_is_an_unbroken_run_of_four_or_more(places, shift_da, length):
    peaks = spectrum(ONE_SITE, [1], places=places, shift_da=shift_da).published
    (envelope,) = find_envelopes(peaks, [ONE_SITE])
    assert (len(envelope.intensity) if envelope else 0) == length


@pytest.mark.parametrize("fractions", [(0.7, 0.3), (1.1, -0.1), (0.5, 0.3, 0.2), (0.4, 0.3, 0.2, 0.1)])
def test_any_number_of_sites_is_recovered(fractions):
    fit = fit_published(
        [PickedEnvelope(heights(TWO_SITES, fractions), np.ones(6))], TWO_SITES, len(fractions) - 1
    )
    assert fit.fractions == pytest.approx(fractions)
    assert fit.reliability == pytest.approx(0, abs=1e-12)


def test_all_sites_are_each_peptides_own():
    spectra = [spectrum(TWO_SITES, [0.25, 0.5, 0.25])]
    assert fit_listed(spectra, [TWO_SITES], "all")[0][0].q == pytest.approx(0.25)
    assert abs(fit_listed(spectra, [TWO_SITES], 1)[0][0].q - 0.25) > 0.05


def test_no_fit_has_as_many_forms_as_peaks():
    assert fit_listed([spectrum(TWO_SITES, [1], places=range(4))], [TWO_SITES], 3) == [[None]]


def test_the_joint_fit_is_the_least_squares_one():
    from scipy.optimize import least_squares

    rng = np.random.default_rng(1)
    envelopes = [
        PickedEnvelope((heights(ONE_SITE, [q, 1 - q], scale) + rng.normal(0, 3, 6))[:n], rng.uniform(1, 5, n))
        for q, scale, n in ((0.7, 1000, 6), (0.8, 300, 4), (0.6, 2000, 5))
    ]

    def residuals(x):
        return np.concatenate(
            [
                (e.intensity - heights(ONE_SITE, [x[0], 1 - x[0]], scale)[: len(e.noise)]) / np.sqrt(e.noise)
                for e, scale in zip(envelopes, x[1:], strict=True)
            ]
        )

    best, fit = least_squares(residuals, [0.5, 1e3, 1e3, 1e3], xtol=1e-14), fit_published(envelopes, ONE_SITE)
    assert (fit.q, fit.reliability) == pytest.approx((best.x[0], 2 * best.cost), rel=1e-5)


def test_a_joint_fit_gives_one_q_to_the_replicates_that_show_the_peptide():
    spectra = [spectrum(ONE_SITE, [0.6, 0.4]), spectrum(TWO_SITES, [1]), spectrum(ONE_SITE, [0.8, 0.2])]
    (first,), (second,), (third,) = fit_listed(spectra, [ONE_SITE], joint=True)
    assert second is None
    assert first.q == third.q == pytest.approx(0.7, abs=0.02)
