"""A folder as a lab leaves it, from `paleopep init` to the results."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pytest
from running import paleopep, read_tsv
from spectrum_files import bruker_spot, mzml, mzml_spectrum, mzxml, text, write

from paleopep.formats.spectra import read_spectrum

# One real spectrum in six formats, by the names that their samples are then given.
SAME = {
    "007": "plain.txt",
    "7": "a, b [10%]/é (1).csv",
    "1e5": "packed.zip/day 1/x.mzML",
    "NA": "y.mzXML.gz",
    "=1+1": "plate.mzML::B2",
    "<b>x</b>": "P/0_A1/1/1SRef/fid",
}
FAILED = {
    "empty.csv": "empty",
    "cut.txt": "truncated",
    "zeros.csv": "zero",
    "plate.mzML::B3": "MS/MS",
    "method.xml": "mzML, mzXML",
}


def fill(folder, real):
    time_ns = np.arange(100 + 1000 * np.sqrt(800), 100 + 1000 * np.sqrt(3300), 0.3)
    mz = ((time_ns - 100) / 1000) ** 2
    counts = np.interp(mz, real.mz, real.intensity).round()
    whole = text(mz, counts)
    spots = [
        mzml_spectrum(mz, counts, 'id="a" spotID="B2"'),
        mzml_spectrum([9], [9], 'id="b" spotID="B3"', 2),
    ]
    files = {
        "plain.txt": whole,
        "a, b [10%]/é (1).csv": text(mz, counts, ";", "\r\n").replace(".", ",").encode("utf-16"),
        "y.mzXML.gz": gzip.compress(mzxml(mz, counts).encode(), 1),
        "plate.mzML": mzml(spots),
        "lone.csv": "m/z,int,\n1105.62,900,\n1300.2,40,\n1711.1,30,\n",
        "empty.csv": "",
        "cut.txt": whole[: whole.index("\n", 9000) + 4],
        "zeros.csv": "1000,0\n1001,0\n",
        "method.xml": "<method/>",
        "._plain.txt": "\0\5",
        "README.txt": "Run on Monday.",
    }
    for name, content in files.items():
        write(folder / name, content)
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        archive.writestr("day 1/x.mzML", mzml(spots[:1]))
    bruker_spot(folder / "P/0_A1/1/1SRef", counts, DELAY=time_ns[0], DW=0.3)


@pytest.fixture(scope="module")
def results(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab") / "my study"
    fill(folder, read_spectrum(min((shared / "data/maldi/parchment").iterdir())))
    paleopep("init", folder)
    sheet = read_tsv(folder / "samples.tsv")
    names = sheet["file"].map({file: name for name, file in SAME.items()})
    sheet.assign(sample=names.fillna(sheet["sample"]), box="12").to_csv(
        folder / "samples.tsv", sep=";", index=False, encoding="cp1252"
    )
    options = ["--taxa", "parchment", "--cores", 1]
    paleopep("run", "--configfile", folder / "config.yaml", "--out", folder / "results", *options)
    return folder / "results"


def test_one_spectrum_gives_one_result_in_every_format(results):
    samples = read_tsv(results / "samples.tsv")
    same = samples[samples["sample"].str.lstrip("'").isin(SAME)]
    assert len(same) == len(SAME) and same["taxon"].nunique() == 1 and all(same["family"] == "Bovidae")
    assert same["pqi"].astype(float).to_numpy() == pytest.approx(float(same["pqi"].iloc[0]), rel=1e-4)


def test_each_bad_file_is_a_failed_row_with_its_reason(results):
    spectra = read_tsv(results / "spectra.tsv").set_index("file")
    assert set(spectra.index) == {*SAME.values(), *FAILED, "lone.csv"}
    assert set(spectra.index[spectra["status"] == "failed"]) == set(FAILED)
    assert all(cause in spectra.loc[file, "reason"] for file, cause in FAILED.items())


def test_a_spectrum_with_one_calibrant_is_left_uncalibrated_and_flagged(results):
    spectra = read_tsv(results / "spectra.tsv").set_index("file")
    assert spectra.loc["lone.csv", "drift_ppm"] == "" and all(
        spectra.loc[[*SAME.values()], "drift_ppm"] != ""
    )
    lone = read_tsv(results / "samples.tsv").set_index("sample").loc["lone"]
    assert lone["flags"] and not lone["taxon"]


def test_names_and_metadata_are_text_in_the_workbook(results):
    header, *rows = openpyxl.load_workbook(results / "results.xlsx").worksheets[0].iter_rows()
    columns = {cell.value: [row[i] for row in rows] for i, cell in enumerate(header)}
    assert set(SAME) <= {cell.value for cell in columns["sample"] if cell.data_type == "s"}
    assert {cell.value for cell in columns["box"]} == {"12"}
    assert sum(isinstance(cell.value, float) for cell in columns["pqi"]) == len(SAME)
