import base64
import contextlib
import zlib

import numpy as np
import pynumpress
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spectrum_files import encoded, mzml, mzml_spectrum, profile, write

from paleopep.formats.common.numpress import decode_numpress
from paleopep.formats.runs.runs import read_run
from paleopep.formats.spectra import read_points

MZ, COUNTS = profile(301)
ENCODERS = {
    "linear": lambda values: pynumpress.encode_linear(values, 1e6),
    "pic": pynumpress.encode_pic,
    "slof": lambda values: pynumpress.encode_slof(values, 8000.0),
}


@pytest.mark.parametrize("n_points", [1, 2, 3, 300, 301])
@pytest.mark.parametrize(
    ("accessions", "methods", "is_zlib"),
    [
        (("1002312", "1002313"), ("linear", "pic"), False),
        (("1002746", "1002748"), ("linear", "slof"), True),
        # ProteoWizard wrote two terms before there was one for both.
        (('1002312"/><cvParam accession="MS:1000574', "1002747"), ("linear", "pic"), True),
    ],
)
def test_both_branches_read_numpress(tmp_path, n_points, accessions, methods, is_zlib):
    arrays = MZ[:n_points].copy(), COUNTS[:n_points].copy()
    text = mzml([mzml_spectrum(*arrays, compression=1000576)])
    for values, accession, method in zip(arrays, accessions, methods, strict=True):
        data = ENCODERS[method](values).tobytes()
        packed = base64.b64encode(zlib.compress(data) if is_zlib else data).decode()
        text = text.replace("1000576", accession, 1).replace(encoded(values, "<f8"), packed)
    file = write(tmp_path / "a.mzML", text)
    for read in (read_points(file), *read_run(file)):
        assert read.mz == pytest.approx(arrays[0], abs=1e-6)
        assert read.intensity == pytest.approx(arrays[1], rel=2e-4)


@given(st.lists(st.integers(0, 2**30), max_size=12))
def test_any_counts_come_back(counts):
    data = pynumpress.encode_pic(np.array(counts, float)).tobytes() if counts else b""
    assert decode_numpress(data, "pic").tolist() == counts


@settings(max_examples=500)
@given(st.binary(max_size=30), st.sampled_from(list(ENCODERS)))
def test_damaged_data_never_abort_the_process(data, method):
    with contextlib.suppress(ValueError):
        assert len(decode_numpress(data, method)) <= 2 * len(data)


def test_a_number_that_is_cut_short_is_refused():
    with pytest.raises(ValueError, match="incomplete"):
        decode_numpress(b"\x01", "pic")
