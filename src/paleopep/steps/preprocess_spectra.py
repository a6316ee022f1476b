"""Find the peaks of a batch's spectra."""

from functools import partial

import pyarrow as pa

from paleopep.formats.stored.spectra import PEAKS_FIELDS, pack_processed, unpack_spectrum
from paleopep.maldi.fingerprints.similarity import fingerprint
from paleopep.maldi.preprocess.preprocess import Preprocessing, preprocess
from paleopep.maldi.preprocess.quality import Quality, assess
from paleopep.planning.code import digest
from paleopep.report.maldi.spectra import outline
from paleopep.steps.converted import Converted
from paleopep.steps.job import Job
from paleopep.steps.reuse import Row, update_rows

_QUALITY_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string()}
_FIELDS = [
    ("content", pa.string()),
    *PEAKS_FIELDS,
    *((name, _QUALITY_TYPES[kind]) for name, kind in Quality.__annotations__.items()),
    ("outline", pa.binary()),
]


def _process(spectra: Converted, content: str, settings: Preprocessing) -> Row:
    row = spectra.row(content)
    if row["reason"]:
        return {"content": content, "reason": row["reason"]}
    spectrum = unpack_spectrum(row)
    processed = preprocess(spectrum, settings)
    quality = assess(spectrum, processed)
    stored = pack_processed(processed, fingerprint(processed))
    return {"content": content, **stored, **vars(quality), "outline": outline(processed)}


def run(job: Job) -> None:
    settings = Preprocessing(**job.params["settings"])
    with Converted(job.input("converted")) as spectra:
        tasks = {
            digest([job.params, key]): partial(_process, spectra, content, settings)
            for content, key in spectra.keys.items()
        }
        update_rows(job.output("peaks"), _FIELDS, tasks, "preprocess_spectra (spectra)")
