import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paleopep.errors import UserError
from paleopep.formats.common.storage import atomic, print_tsv, read_parquet, update_json, write_tsv
from paleopep.formats.stored.spectra import pack_spectrum, unpack_spectrum
from paleopep.maldi.spectrum import Profile


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text("earlier")
    with pytest.raises(OSError, match="No space"), atomic(path) as scratch:
        scratch.write_text("half of the n")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_cells_are_safe_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " @x", "-5", "-a", "007", "NA"]
    frame = pd.DataFrame({"name": names, "ok": True, "q": np.nan, "n": pd.array([None] * 6, "Int64")})
    write_tsv(tmp_path / "t.tsv", frame)
    lines = (tmp_path / "t.tsv").read_text().splitlines()[1:]
    assert lines == [f"{name}\ttrue\t\t" for name in ["'=1+1", "' @x", "-5", "'-a", "007", "NA"]]


def test_tabs_and_line_breaks_stay_within_their_cell():
    stream = io.StringIO()
    print_tsv(stream, ["a", "b"], [["x\ty\nz", ["p", "q"]]])
    stream.seek(0)
    assert pd.read_csv(stream, sep="\t").to_numpy().tolist() == [["x\ty\nz", "p; q"]]


def test_unchanged_json_is_not_written_again(tmp_path):
    path = tmp_path / "plan.json"
    update_json(path, [1])
    first = path.stat().st_ino
    update_json(path, [1])
    assert path.stat().st_ino == first
    update_json(path, [2])
    assert path.read_text() == "[2]"


def test_parquet_of_a_later_format_is_refused(tmp_path):
    pq.write_table(pa.table({"a": [1]}, metadata={"paleopep_format_version": "99"}), tmp_path / "t.parquet")
    with pytest.raises(UserError, match="newer paleopep"):
        read_parquet(tmp_path / "t.parquet")


@given(st.lists(st.tuples(st.floats(1, 1e5), st.integers(-100, 10**7)), min_size=1, max_size=50))
def test_stored_spectra_keep_counts_exactly_and_masses_to_a_tenth_of_a_ppm(points):
    mz, counts = np.array(sorted(points)).T
    back = unpack_spectrum(pack_spectrum(Profile(mz, counts)))
    assert back.intensity.tolist() == counts.tolist()
    assert back.mz == pytest.approx(mz, rel=6e-8)
