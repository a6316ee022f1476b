"""A spectrum's row of a batch: its peaks, its quality, and what the report draws of it."""

import pyarrow as pa

from paleopep.formats.stored.excerpts import EXCERPTS_TYPE, pack_excerpts
from paleopep.formats.stored.spectra import PEAKS_FIELDS, pack_processed
from paleopep.maldi.fingerprints.similarity import fingerprint
from paleopep.maldi.preprocess.outline import Outline, outline
from paleopep.maldi.preprocess.preprocess import Preprocessing, preprocess
from paleopep.maldi.preprocess.quality import Quality, assess
from paleopep.maldi.spectrum import Spectrum
from paleopep.steps.runtime.reuse import Cells

_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string(), bytes: pa.binary()}
FIELDS = [
    *PEAKS_FIELDS,
    *((name, _TYPES[kind]) for name, kind in Quality.__annotations__.items()),
    ("outline", pa.struct({name: _TYPES[kind] for name, kind in Outline.__annotations__.items()})),
    ("excerpts", EXCERPTS_TYPE),
]


def peaks_row(spectrum: Spectrum, settings: Preprocessing) -> Cells:
    processed = preprocess(spectrum, settings)
    stored = pack_processed(processed, fingerprint(processed))
    trace = outline(processed)
    drawn = {"outline": trace and vars(trace), "excerpts": pack_excerpts(processed.excerpts)}
    return {**stored, **vars(assess(spectrum, processed)), **drawn}
