"""`inspect` goes by `file_kind`, and a run by what its readers accept. They must agree."""

import pytest
from spectrum_files import mzml, mzml_spectrum, workbook, write

from paleopep.errors import UserError
from paleopep.formats.recognising import file_kind
from paleopep.formats.spectra import list_members, read_points

SPRAY, MALDI = (f'<cvParam accession="MS:{accession}"/>' for accession in (1000073, 1000075))


def is_read_as_spectrum(file):
    try:
        read_points(file, list_members(file)[0])
    except UserError:
        return False
    return True


@pytest.mark.parametrize(
    ("header", "levels", "kind"),
    [
        ("", [1, 2], "run"),
        ("", [1] * 30 + [2], "run"),
        (SPRAY, [1] * 30, "run"),
        (f'<sourceFile location="D:/MALDI and LC"/>{SPRAY}', [1, 2], "run"),
        ("", [1] * 30, "spectrum"),
        (MALDI, [1] + [2] * 30, "spectrum"),
    ],
)
def test_a_plate_or_a_run(tmp_path, header, levels, kind):
    scans = [mzml_spectrum([1105.5], [1], f'id="scan={i}"', level) for i, level in enumerate(levels)]
    file = write(tmp_path / "a.mzML", mzml(scans, header))
    assert (file_kind(file), is_read_as_spectrum(file)) == (kind, kind == "spectrum")


def test_a_sample_sheet_may_give_each_samples_mass_and_area(tmp_path):
    rows = [["file", "sample", "mass (mg)", "area"], ["a.csv", "1", "12.5", "3"], ["b.csv", "2", "10.1", "4"]]
    for file in (
        write(tmp_path / "a.csv", "\n".join(map(",".join, rows))),
        workbook(tmp_path / "a.xlsx", {"s": rows}),
    ):
        assert (file_kind(file), is_read_as_spectrum(file)) == ("sheet", False)


def test_no_other_real_file_is_read_as_a_spectrum(shared):
    others = [path for path in (shared / "data").rglob("*") if path.is_file() and "maldi" not in path.parts]
    others += (shared / "data/maldi").glob("*.tsv")
    assert len(others) > 80
    assert [path.name for path in others if is_read_as_spectrum(path)] == []
