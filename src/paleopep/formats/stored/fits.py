"""The peptide fits as a batch stores them, one row a sample, and as the study's table gives them."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paleopep.formats.common.storage import atomic, spreadsheet_text
from paleopep.formats.results.pqi import FITS
from paleopep.maldi.deamidation.calibrated_fit import REASONS
from paleopep.maldi.deamidation.detector import PARAMETERS
from paleopep.maldi.deamidation.plate_calibration import SpectrumControls
from paleopep.maldi.deamidation.study_deamidation import StudyDeamidation, StudyFits
from paleopep.maldi.peptides import FitPeptide


def _numbers(column: pa.Array) -> np.ndarray:
    return np.asarray(column.to_numpy(zero_copy_only=False))


def _spectra(batches: pa.Table) -> pa.StructArray:
    return batches["spectra"].combine_chunks().flatten()


def gather_fits(batches: pa.Table) -> StudyFits:
    """The rows that steps/maldi/fit_peptides.py writes, as flat arrays."""
    spectra, k = _spectra(batches), len(PARAMETERS)

    def flat(name: str, *shape: int) -> np.ndarray:
        return _numbers(spectra.field(name).flatten()).reshape(-1, *shape)

    sample = _numbers(pc.list_parent_indices(batches["spectra"].combine_chunks()))
    by_sample = batches["peptides"].combine_chunks()
    of_samples = by_sample.flatten()
    # One name can stand for different sequences in different taxa.
    keys = pc.binary_join_element_wise(
        of_samples.field("name"), of_samples.field("sequence"), pa.scalar("\t")
    )
    codes = _numbers(keys.dictionary_encode().indices)
    found = [FitPeptide(**of_samples[int(first)].as_py()) for first in np.unique(codes, return_index=True)[1]]
    order = sorted(range(len(found)), key=lambda i: (found[i].mz, found[i].name))
    spectrum = _numbers(pc.list_parent_indices(spectra.field("q")))
    place = np.arange(len(spectrum)) - np.searchsorted(spectrum, np.arange(len(spectra)))[spectrum]
    counts = _numbers(batches["has_collagen"].combine_chunks()) & np.array(
        [role == "sample" for role in batches["role"].to_pylist()]
    )
    return StudyFits(
        samples=batches["sample"].to_pylist(),
        sample_counts=counts,
        sample=sample,
        spectrum_counts=counts[sample] & _numbers(spectra.field("has_collagen")),
        windows_suit=_numbers(spectra.field("windows_suit")),
        window_scale=_numbers(spectra.field("window_scale")),
        controls=SpectrumControls(
            spectra.field("plate").to_pylist(),
            flat("parameters", k),
            flat("information", k, k),
            flat("score", k),
            _numbers(spectra.field("n_controls")),
        ),
        spectrum=spectrum,
        peptides=[found[i] for i in order],
        peptide=np.argsort(order)[codes[_numbers(by_sample.offsets)[sample[spectrum]] + place]],
        q=flat("q"),
        reliability=flat("reliability"),
        own_q=flat("own_q"),
        own_se=flat("own_se"),
        sensitivity=flat("sensitivity", k),
        reason=flat("reason"),
    )


def nullable(values: np.ndarray) -> pa.Array:
    return pa.array(values, mask=np.isnan(values))


def deamidation_table(batches: pa.Table, fits: StudyFits, study: StudyDeamidation) -> pa.Table:
    """One row a spectrum and peptide."""
    spectra = _spectra(batches)

    def by_peptide(name: str) -> pa.Array:
        return pa.array([getattr(peptide, name) for peptide in fits.peptides]).take(fits.peptide)

    in_pqi = np.zeros(len(fits.q), bool)
    in_pqi[study.pqi.prediction.rows] = True
    return pa.table(
        {
            "file": spectra.field("file").take(fits.spectrum),
            "sample": batches["sample"].take(study.pqi.values.sample),
            "replicate": spectra.field("replicate").take(fits.spectrum),
            "peptide": by_peptide("name"),
            "q": nullable(fits.q),
            "reliability": nullable(fits.reliability),
            "q_calibrated": nullable(study.calibrated.q),
            "q_se": nullable(study.calibrated.se),
            "reason": pa.array(REASONS).take(study.calibrated.reason),
            "in_pqi": in_pqi,
            "n_peaks_used": spectra.field("n_peaks").flatten(),
            "n_controls": fits.controls.n_controls[fits.spectrum],
            "sequence": by_peptide("sequence"),
            "mz": by_peptide("mz"),
        }
    ).select(FITS.names)


def write_long_tsv(path: Path, table: pa.Table) -> None:
    """As `write_tsv`, for hundreds of thousands of rows: each distinct text is made safe only once."""
    columns: list[Any] = []
    for column in table.columns:
        if pa.types.is_string(column.type):
            coded = column.combine_chunks().dictionary_encode()
            texts = [spreadsheet_text(text) for text in coded.dictionary.to_pylist()]
            quoted = ['"{}"'.format(t.replace('"', '""')) if set(t) & set('"\t\r\n') else t for t in texts]
            column = pa.array(quoted, pa.string()).take(coded.indices)
        elif pa.types.is_floating(column.type):
            column = column.cast(pa.float32())
        columns.append(column.cast(pa.string()))
    lines = pc.binary_join_element_wise(*columns, "\t", null_handling="replace")
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        stream.write("\n".join(["\t".join(table.column_names), *lines.to_pylist(), ""]))
