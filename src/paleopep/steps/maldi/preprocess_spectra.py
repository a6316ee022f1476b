"""A spectrum's row of a batch: its peaks, its quality and its outline."""

import pyarrow as pa

from paleopep.formats.findings import pack
from paleopep.formats.stored_spectra import PEAKS_FIELDS, pack_processed
from paleopep.maldi.outline import outline
from paleopep.maldi.preprocess import Preprocessing, preprocess
from paleopep.maldi.quality import Quality, assess
from paleopep.maldi.similarity import fingerprint
from paleopep.maldi.spectrum import Spectrum
from paleopep.steps.runtime.reuse import Cells

_QUALITY_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string()}
FIELDS = [
    *PEAKS_FIELDS,
    *((name, _QUALITY_TYPES[kind]) for name, kind in Quality.__annotations__.items()),
    ("outline", pa.binary()),
]


def peaks_row(spectrum: Spectrum, settings: Preprocessing) -> Cells:
    processed = preprocess(spectrum, settings)
    stored = pack_processed(processed, fingerprint(processed))
    return {**stored, **vars(assess(spectrum, processed)), "outline": pack(outline(processed))}
