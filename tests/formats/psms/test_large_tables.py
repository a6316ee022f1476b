"""A table that is read and stored in parts gives what it gives whole."""

import pandas as pd
import pytest

from paleopep.formats.psms.reading import read_hits, read_hits_in_parts
from paleopep.formats.stored import hits as stored_hits
from paleopep.lcms.peptides.decoy_tags import DecoyTags
from paleopep.lcms.psms.hits import Search


@pytest.mark.parametrize(
    "file", ["maxquant/ms2rescore_msms_sample.txt", "fragpipe/blg_paper/N0040/psm.tsv", "sage/sage_v0_14.tsv"]
)
def test_parts_add_up_to_the_whole(lcms, tmp_path, monkeypatch, file):
    path, whole = lcms / file, read_hits(lcms / file)
    if "sage" in file:
        path = tmp_path / "results.sage.parquet"
        pd.read_csv(lcms / file, sep="\t").to_parquet(path, row_group_size=4)
    parts = list(read_hits_in_parts(path, DecoyTags(), (lcms / file).stat().st_size // 5))
    monkeypatch.setattr(stored_hits, "_GATHERED_BYTES", whole.table.nbytes // 3)
    stored_hits.write_hits(tmp_path / "hits", Search("a", file, "", {}, None), parts)
    stored = stored_hits.StoredHits(tmp_path / "hits")
    assert len(parts) > 2 and stored.info.fixed_modifications == whole.info.fixed_modifications
    table = whole.table.to_pandas().drop(columns="rank")
    assert stored.runs == list(table["run"].unique())
    for run, expected in table.groupby("run"):
        found = stored.load(runs=[run]).to_pandas().drop(columns="rank")
        pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), check_dtype=False)


def test_odd_rows_are_counted_over_all_parts_and_named_by_their_place_in_the_file(lcms, tmp_path):
    lines = (lcms / "maxquant/ms2rescore_msms_sample.txt").read_text().splitlines(keepends=True)
    lines[5], lines[300] = lines[5].replace("\t_", "\t_?", 1), "a\tb\n"
    (tmp_path / "msms.txt").write_text("".join(lines))
    *_, last = read_hits_in_parts(tmp_path / "msms.txt", DecoyTags(), 100_000)
    assert last.info.notes[0].startswith("2 of its 400 rows") and last.info.n_unreadable == 2
    assert "hit 5: " in last.info.notes[0] and "line 301: " in last.info.notes[0]
