import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spectrum_files import bruker_spot, encoded, mzml, mzml_spectrum, mzxml, profile, text, workbook, write

from paleopep.errors import UserError
from paleopep.formats.common.inflating import Inflated
from paleopep.formats.spectra import list_members, read_spectrum
from paleopep.maldi.spectrum import PeakList, Profile

MZ, COUNTS = profile(300)
ONE = mzml([mzml_spectrum(MZ, COUNTS)])
MSD = (
    '<mSD version="2.2"><spectrum msLevel="1">{}</spectrum><peaklist>'
    '<peak mz="1105.58" intensity="250" baseline="50"/></peaklist></mSD>'
)
MSD_ARRAYS = (
    f'<mzArray precision="64" compression="zlib" endian="little">{encoded(MZ, "<f8", True)}</mzArray>'
    f'<intArray precision="32" endian="big">{encoded(COUNTS, ">f4")}</intArray>'
)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, content in files.items():
            part = tarfile.TarInfo(name)
            part.size = len(content)
            archive.addfile(part, io.BytesIO(content.encode()))
    return data.getvalue()


GROUPED = mzml(
    [mzml_spectrum(MZ, COUNTS)],
    '<referenceableParamGroup id="g"><cvParam accession="MS:1000523"/></referenceableParamGroup>',
).replace('<cvParam cvRef="MS" accession="MS:1000523" value=""/>', '<referenceableParamGroupRef ref="g"/>')
FILES = {
    "mzML": ONE,
    "mzML, plain": mzml([mzml_spectrum(MZ, COUNTS, compression=1000576)]),
    "mzML, shared terms": GROUPED,
    "mzML, UTF-16": ONE.encode("utf-16"),
    "mzML, mark and blank line": ("\n" + ONE).encode("utf-8-sig"),
    "mzML, called centroids by mistake": mzml([mzml_spectrum(MZ, COUNTS, terms=[1000127])]),
    "mzML, gzip": gzip.compress(ONE.encode()),
    "mzML, joined gzip": gzip.compress(ONE[:500].encode()) + gzip.compress(ONE[500:].encode()),
    "mzXML": mzxml(MZ, COUNTS),
    "msd": MSD.format(MSD_ARRAYS),
    "zip": zipped({"a/b.mzML": ONE, "__MACOSX/a/._b.mzML": "x", "README.txt": "hello"}),
    "zip, stored": zipped({"b.txt": text(MZ, COUNTS)}, zipfile.ZIP_STORED),
    "gzip in zip": zipped({"b.txt.gz": gzip.compress(text(MZ, COUNTS).encode())}),
    "tar.gz": tarred({"./b.mzML": ONE}),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_is_told_by_its_content(tmp_path, kind):
    spectrum = read_spectrum(write(tmp_path / "misnamed.csv", FILES[kind]))
    assert isinstance(spectrum, Profile)
    assert np.array_equal(spectrum.mz, MZ) and np.array_equal(spectrum.intensity, COUNTS)


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :]


REFUSED = {
    "MS/MS spectrum": mzml([mzml_spectrum(MZ, COUNTS, level=2)]),
    "MS/MS": mzxml(MZ, COUNTS, level=2),
    "truncated": ONE[:2000],
    "XML ends early": ONE[:-25],
    "holds no spectra": mzml([]),
    "no points": mzml([mzml_spectrum([], [])]),
    "are zero": mzxml(MZ, 0 * COUNTS),
    "300 masses and 299 intensities": mzml([mzml_spectrum(MZ, COUNTS[1:])]),
    "'zstd compression', which cannot be read": ONE.replace('1000574"', '1003780" name="zstd compression"'),
    "cannot be decoded": ONE.replace("<binary>", "<binary>AAAA"),
    "300 of its 400 points": mzxml(MZ, COUNTS).replace('"300"', '"400"'),
    "the formats are .*mzML, mzXML": "<?xml version='1.0'?><method><laser/></method>",
    "imzML.*export": mzml([mzml_spectrum(MZ, COUNTS)], '<cvList><cv id="IMS"/></cvList>'),
    "lcms.runs": mzml([mzml_spectrum(MZ, COUNTS, level=1 + (i % 4 > 0)) for i in range(24)]),
    "truncated archive": FILES["zip"][:-30],
    "damaged": flipped(FILES["zip"], 900),
    "is damaged": flipped(FILES["zip, stored"], 35),
    "unusual method": zipped({"a.txt": "1 2\n"}, zipfile.ZIP_BZIP2),
    "archive within an archive": zipped({"a.zip": FILES["zip"]}),
    "holds 2 spectra": zipped({"a.mzML": ONE, "b.mzML": ONE}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    with pytest.raises(UserError, match=rf"a\.xml.*{cause}"):
        read_spectrum(write(tmp_path / "a.xml", REFUSED[cause]))


def test_an_mmass_peak_list_is_taken_above_its_baseline(tmp_path):
    peaks = read_spectrum(write(tmp_path / "a.msd", MSD.format("")))
    assert isinstance(peaks, PeakList) and (peaks.mz.tolist(), peaks.intensity.tolist()) == ([1105.58], [200])


def test_a_fragment_scan_inside_an_mzxml_scan_fails_alone(tmp_path):
    inner = mzxml(MZ, COUNTS, level=2).split("<msRun>")[1].split("</msRun>")[0].replace('num="1"', 'num="2"')
    file = write(tmp_path / "a.mzXML", mzxml(MZ, COUNTS, inside=inner))
    assert list_members(file) == ["::scan=1", "::scan=2"]
    assert np.array_equal(read_spectrum(file, "::scan=1").mz, MZ)
    with pytest.raises(UserError, match="MS/MS"):
        read_spectrum(file, "::scan=2")


def test_spots_are_labelled_from_wherever_the_file_names_them(tmp_path):
    attributes = [
        'id="a" spotID="b07"',
        'id="b" spotID="B7"',
        'id="file=P1_x002f__x0030__C3_x002f_1_x002f_1SRef_x002f_fid"',
        'id="d" sourceFileRef="f"',
        'id="scan=5"',
    ]
    header = '<sourceFile id="f" name="fid" location="file://D:\\P1\\0_D4\\1\\1SRef"/>'
    file = write(tmp_path / "a.mzML", mzml([mzml_spectrum(MZ, COUNTS, each) for each in attributes], header))
    assert list_members(file) == ["::B7", "::B7 (2)", "::P1_0_C3", "::P1_0_D4", "::scan=5"]


@pytest.mark.parametrize("packing", ["none", "gzip", "zip", "tar"])
def test_the_spots_of_a_plate_are_read_in_any_order_without_starting_again(tmp_path, monkeypatch, packing):
    mz, counts = profile(6000)
    spectra = [mzml_spectrum(mz, counts + i, f'id="s{i}"', compression=1000576) for i in range(60)]
    plate = mzml(spectra)
    pack = {"none": str, "gzip": lambda text: gzip.compress(text.encode(), 1)}.get(packing)
    file = write(
        tmp_path / "plate", pack(plate) if pack else {"zip": zipped, "tar": tarred}[packing]({"p": plate})
    )
    members = list_members(file)
    assert len(members) == 60
    inflate, sizes = Inflated._inflate, []
    monkeypatch.setattr(Inflated, "_inflate", lambda *a: sizes.append(len(data := inflate(*a))) or data)
    for i in reversed(range(60)):
        assert np.array_equal(read_spectrum(file, members[i]).intensity, counts + i)
    # Starting again for each spot would unpack the plate 30 times over.
    assert sum(sizes) < 8 * len(plate)


def test_only_the_last_spot_of_a_truncated_plate_fails(tmp_path):
    plate = mzml([mzml_spectrum(MZ, COUNTS, f'id="s{i}"') for i in range(3)])
    file = write(tmp_path / "a.mzML", plate[:-500])
    assert np.array_equal(read_spectrum(file, "::s1").mz, MZ)
    with pytest.raises(UserError, match="truncated"):
        read_spectrum(file, "::s2")


def test_a_file_that_is_replaced_is_read_anew(tmp_path):
    for extra in (0, 1):
        file = write(tmp_path / "a.mzXML", mzxml(MZ, COUNTS + extra) + " " * extra)
        assert np.array_equal(read_spectrum(file).intensity, COUNTS + extra)


def test_archives_write_nothing_whatever_their_paths(tmp_path, monkeypatch):
    files = {"../outside.txt": "1 2\n", "/top.txt": "3 4\n", "a\\b.txt": "5 6\n"}
    archives = [write(tmp_path / "in/a.zip", zipped(files)), write(tmp_path / "in/a.tgz", tarred(files))]
    monkeypatch.chdir(tmp_path / "in")
    for archive in archives:
        assert [read_spectrum(archive, member).mz[0] for member in list_members(archive)] == [1, 5, 3]
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(archives)


def test_a_zipped_bruker_spot_is_one_member(tmp_path):
    fid = bruker_spot(tmp_path / "spot", COUNTS)
    files = {f"P/0_A1/1/1SRef/{file.name}": file.read_bytes() for file in fid.parent.iterdir()}
    archive = write(tmp_path / "a.zip", zipped(files | {"P/0_A1/1/1SRef/pdata/1/peaklist.xml": "<pklist/>"}))
    assert list_members(archive) == ["P/0_A1/1/1SRef/fid"]
    assert np.array_equal(read_spectrum(archive).mz, read_spectrum(fid).mz)


def test_a_mass_list_workbook_has_a_spectrum_a_sheet(tmp_path):
    header = ["m/z", "time", "Intens.", "SN"]
    sheets = {
        "spec1": [
            ["Spectrum: D:\\P7\\0_B2\\1\\1SRef"],
            [],
            header,
            [1105.58, 5e4, 200, 9],
            [1180.6, 6e4, 50, 4],
        ],
        "spec2": [["Spectrum: D:\\P7\\0_B3\\1\\1SRef"], [], header],
        "About": [["made by hand"]],
    }
    file = workbook(tmp_path / "a.xlsx", sheets)
    assert list_members(file) == ["::P7_0_B2", "::P7_0_B3"]
    assert read_spectrum(file, "::P7_0_B2").intensity.tolist() == [200, 50]
    with pytest.raises(UserError, match="P7_0_B3 is empty"):
        read_spectrum(file, "::P7_0_B3")


def test_real_files_of_every_format(shared):
    formats = shared / "data/maldi/formats"
    files = [file for file in (formats / "tiny").rglob("*") if file.is_file() and file.suffix != ".imzML"]
    assert len(files) == 13
    for file in files:
        spectrum = read_spectrum(file, list_members(file)[0])
        assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == ([1, 2, 3, 4, 5], [6, 7, 8, 9, 10])
    with pytest.raises(UserError, match="imzML"):
        read_spectrum(formats / "tiny/tiny_processed.imzML")
    lists = formats / "flexanalysis-masslist.xlsx"
    assert [len(read_spectrum(lists, member).mz) for member in list_members(lists)] == [3, 3, 3]
    with pytest.raises(UserError, match="LC-MS/MS run"):
        read_spectrum(shared / "data/lcms/mzml/BSA1.mzML")


@settings(max_examples=400)
@given(
    original=st.sampled_from([*FILES.values(), text(MZ, COUNTS), text(MZ, COUNTS, ";")]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6)), min_size=1, max_size=3
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, original, edits):
    data = original if isinstance(original, bytes) else original.encode()
    for fraction, length, insert in edits:
        place = int(fraction**2 * len(data))
        data = data[:place] + insert + data[place + length :]
    file = write(tmp_path / f"{hash(data)}.dat", data)
    for member in list_members(file):
        try:
            spectrum = read_spectrum(file, member)
        except UserError as error:
            assert str(file) in str(error)
        else:
            assert np.all(np.diff(spectrum.mz) > 0) and np.all(np.isfinite(spectrum.intensity))


@given(st.lists(st.tuples(st.integers(0, 3_200_000), st.integers(0, 99_999)), max_size=6))
def test_packed_data_read_the_same_after_any_seek(reads):
    stream = io.BufferedReader(Inflated(io.BytesIO(PACKED), "a", 10**9))
    for start, length in reads:
        stream.seek(start)
        assert stream.read(length) == UNPACKED[start : start + length]


UNPACKED = np.arange(750_000, dtype="i4").tobytes()
PACKED = gzip.compress(UNPACKED, 1)
