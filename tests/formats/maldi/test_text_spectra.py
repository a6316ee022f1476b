import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spectrum_files import profile, text, write

from paleopep.errors import UserError
from paleopep.formats.spectra import read_spectrum
from paleopep.maldi.axis import make_spectrum
from paleopep.maldi.preprocess.preprocess import preprocess
from paleopep.maldi.spectrum import PeakList, Profile


def rows(mz, counts, template):
    points = enumerate(zip(mz.tolist(), counts, strict=True), 1)
    return "".join(template.format(m=m, i=int(i), n=n) for n, (m, i) in points)


SPELLINGS = {
    "swapped": lambda m, i: "intensity,mz\n" + rows(m, i, "{i},{m}\n"),
    "trailing comma": lambda m, i: "m/z,int,\r\n" + rows(m, i, "{m},{i},\r\n"),
    "comments": lambda m, i: "# 500 shots, 12\n# plate 7\n" + text(m, i),
    "comment like a row": lambda m, i: "mz,int\n#shots,500\n" + text(m, i, ","),
    "title": lambda m, i: "Plate 7, 2024, 12\n\nMass (Da);Intensity (a.u.)\n" + text(m, i, ";"),
    "instrument header": lambda m, i: "COM=bone 12\nTYPE=profile\n" + text(m, i, " "),
    "decimal comma": lambda m, i: text(m, i, ";").replace(".", ","),
    "decimal comma, spaces": lambda m, i: text(m, i, " ").replace(".", ","),
    "decimal comma, quoted": lambda m, i: rows(m, i, '"{m}"|"{i}"\n').replace(".", ",").replace("|", ","),
    "thousands": lambda m, i: rows(m, i, "{m:,}\t{i:,}\n"),
    "spaced thousands": lambda m, i: rows(m, i, "{m:,}\t{i:,}\n").replace(",", " ").replace(".", ","),
    "no-break thousands": lambda m, i: rows(m, i, "{m:,} {i:,}\n").replace(",", "\xa0"),
    "aligned": lambda m, i: rows(m, i, "  {m!r:>22}   {i:>6}\n"),
    "comma and space": lambda m, i: text(m, i, ", "),
    "CRLF": lambda m, i: text(m, i, end="\r\n"),
    "CR": lambda m, i: text(m, i, end="\r"),
    "blank lines": lambda m, i: "\n\n" + text(m, i, end="\n\n"),
    "no last line end": lambda m, i: text(m, i).rstrip(),
    "footer": lambda m, i: text(m, i) + "END\n",
    "mark": lambda m, i: text(m, i).encode("utf-8-sig"),
    "UTF-16": lambda m, i: ("m/z\tintensité\r\n" + text(m, i, end="\r\n")).encode("utf-16"),
    "UTF-16, no mark": lambda m, i: text(m, i).encode("utf-16-le"),
    "cp1252": lambda m, i: ("masse\tintensité\n" + text(m, i)).encode("cp1252"),
    "gzip": lambda m, i: gzip.compress(text(m, i).encode()),
    "R's write.csv": lambda m, i: '"","mass","intensity"\n' + rows(m, i, '"{n}",{m},{i}\n'),
    "R's write.table": lambda m, i: '"mass" "intensity"\n' + rows(m, i, '"{n}" {m} {i}\n'),
    "flexAnalysis": lambda m, i: "m/z\ttime\tIntens.\tSN\tArea\n" + rows(m, i, "{m}\t{n}.5\t{i}\t3.2\t77\n"),
    "mMass": lambda m, i: "m/z,a.i.,base,int.,r.int.,group\n" + rows(m, i, "{m},5.5,2.5,{i},0.1,\n"),
    "descending": lambda m, i: text(m[::-1], i[::-1]),
    "repeated": lambda m, i: text(m, i) + text(m[5:25], i[5:25]),
}


@pytest.mark.parametrize("n_points", [80, 4000], ids=["line by line", "by pyarrow"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_spectrum(tmp_path, spelling, n_points):
    mz, counts = profile(n_points, background=1500)
    spectrum = read_spectrum(write(tmp_path / "a.txt", SPELLINGS[spelling](mz, counts)))
    assert isinstance(spectrum, Profile)
    assert np.array_equal(spectrum.mz, mz) and np.array_equal(spectrum.intensity, counts)


def test_swapped_columns_without_a_header(tmp_path):
    mz, counts = profile()
    assert np.array_equal(read_spectrum(write(tmp_path / "a.csv", rows(mz, counts, "{i},{m}\n"))).mz, mz)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("mz,intensity\n", "two columns of numbers"),
        ("1105.5\n1180.6\n", "two columns of numbers"),
        ("1105.5\t20\n1105.6\t30\n1105.", "truncated"),
        ("1105.5\t20\n1105.6\t30\n1105.7\t", "truncated"),
        ("1105.5\t20\n1105.6\t30\n\0\0\0\0", "known format|damaged"),
        ("1105.5\t0\n1105.6\t0\n", "all its intensities are zero"),
        ("1105.5\t20\n1105.6\t30\n1105.7\tnan\n", "not finite"),
        ("1105.5\t20\n1105.6\t30\noops\n1105.7\t5\n", "line 3: 'oops'"),
        ("1105.5\t20\n1105.6\t30\n1105.7\t1,5\n1106\t2\n", "line 3"),
        ("1105,58,200\n1106,58,100\n", "commas both in numbers and between"),
        ("mz,intensity\n1105,58,200\n1106,58,100\n", "commas both in numbers and between"),
        ("mz,int\n1105.5,n/a\n1180.6,30\n1427.7,5\n", "line 2: '1105.5,n/a'"),
        ("\t20\n1180.6\t30\n1427.7\t5\n", "line 1"),
        ("id,parent,depth\n1,2,3\n4,5,6\n", "not a spectrum"),
        ("bone,1200,30\nskin,1300,20\n", "not a spectrum"),
        ("time,intensity\n1.5,20\n1.6,30\n", "no m/z column"),
        ("m/z,SN,Res.\n1105.5,20,9000\n1180.6,30,9000\n", "no intensity column"),
        ("BEGIN IONS\nPEPMASS=500.2\n100.1 5\n200.1 7\nEND IONS\n", "known format"),
        ("<html><body>Not found</body></html>", "mzML, mzXML"),
        pytest.param(gzip.compress(text(*profile()).encode())[:9000], "truncated", id="cut gzip"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(UserError, match=cause) as refusal:
        read_spectrum(write(tmp_path / "a.txt", content))
    assert str(refusal.value).startswith(str(tmp_path / "a.txt"))


def test_a_profile_cut_anywhere_within_a_line_is_truncated(tmp_path):
    whole = text(*profile(22_000, background=200))
    start = whole.index("\n", len(whole) - 500) + 1
    for end in range(start + 1, whole.index("\n", start) + 1, 3):
        with pytest.raises(UserError, match="truncated"):
            read_spectrum(write(tmp_path / "a.txt", whole[:end]))


def test_a_range_that_was_cut_out_needs_no_last_line_end(tmp_path):
    mz, counts = profile(22_000)
    kept = mz < 1450
    file = write(tmp_path / "a.txt", text(mz[kept], counts[kept]).rstrip())
    assert len(read_spectrum(file).mz) == kept.sum() > 20_000


@pytest.mark.parametrize("background", [0.1, 0.5, 3])
@pytest.mark.parametrize("axis", ["exact", "float32", "3 decimals", "even"])
def test_dropped_zeros_are_put_back(background, axis):
    mz, counts = profile(20_000, background)
    mz = {"float32": mz.astype("f4").astype(float), "3 decimals": mz.round(3), "exact": mz}.get(
        axis, 1000 + 0.02 * np.arange(len(mz))
    )
    filled = make_spectrum(mz[counts > 0], counts[counts > 0])
    assert isinstance(filled, Profile)
    if axis == "3 decimals":
        assert len(filled.mz) == pytest.approx(len(mz), rel=0.002)
    else:
        assert np.array_equal(filled.intensity, counts)
        assert filled.mz == pytest.approx(mz, abs=2e-4)


def test_shuffled_rows_without_zeros_give_the_same_peaks_in_a_real_spectrum(shared, tmp_path):
    whole = read_spectrum(next((shared / "data/maldi/parchment").iterdir()))
    kept = np.flatnonzero(whole.intensity)
    whole = Profile(whole.mz[: kept[-1] + 1], whole.intensity[: kept[-1] + 1])
    assert len(kept) < 0.99 * len(whole.mz)
    kept = np.random.default_rng(0).permutation(kept)
    sparse = read_spectrum(write(tmp_path / "a.txt", text(whole.mz[kept], whole.intensity[kept])))
    expected, found = preprocess(whole).published, preprocess(sparse).published
    assert found.mz == pytest.approx(expected.mz, abs=1e-5)
    assert found.intensity == pytest.approx(expected.intensity)
    assert found.noise.min() > 0


@pytest.mark.parametrize("decimals", [2, 3])
def test_rounded_masses_are_not_taken_for_gaps(decimals):
    mz, counts = profile(20_000, start_mz=500)
    spectrum = make_spectrum(mz.round(decimals), counts)
    assert isinstance(spectrum, Profile) and np.array_equal(spectrum.intensity, counts)


def test_a_change_of_sampling_is_not_taken_for_gaps():
    mz = np.concatenate([np.arange(1000, 1100, 0.02), np.arange(1100, 1400, 0.04)])
    assert len(make_spectrum(mz, np.ones(len(mz))).mz) == len(mz)


def test_a_linear_mode_profile_is_a_profile_though_its_points_are_a_dalton_apart():
    mz = (60 + 0.007 * np.arange(8000)) ** 2
    assert isinstance(make_spectrum(mz, np.ones(len(mz))), Profile)


@pytest.mark.parametrize("kind", ["markers", "one a dalton", "every maximum", "whole daltons"])
def test_peak_lists_are_recognised_and_left_as_they_are(kind):
    rng = np.random.default_rng(1)
    trace_mz, counts = profile(60_000, background=500)
    mz = {
        "markers": np.sort(rng.uniform(800, 3500, 150)),
        "one a dalton": 800.4 + 1.0005 * np.arange(2700) + rng.normal(0, 0.02, 2700),
        "every maximum": trace_mz[1:-1][(counts[1:-1] > counts[:-2]) & (counts[1:-1] > counts[2:])][::4],
        "whole daltons": np.unique(rng.integers(800, 3500, 300)).astype(float),
    }[kind]
    heights = rng.uniform(1, 100, len(mz))
    spectrum = make_spectrum(mz, heights)
    assert isinstance(spectrum, PeakList)
    assert np.array_equal(preprocess(spectrum).peaks.intensity, heights)


def test_real_files_are_of_the_right_kind(shared):
    for folder, kind in (("peaklists", PeakList), ("bone", Profile), ("empty", Profile)):
        files = [file for file in (shared / "data/maldi" / folder).rglob("*") if file.is_file()]
        assert {type(read_spectrum(file)) for file in files} == {kind}


@given(
    points=st.lists(st.tuples(st.floats(100, 9000), st.floats(1e-3, 1e9)), min_size=1, max_size=40),
    delimiter=st.sampled_from(["\t", ",", ";", " "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_written_points_are_read_back_sorted_and_merged(tmp_path, points, delimiter, encoding):
    content = "".join(f"{m}{delimiter}{i}\n" for m, i in [("mz", "int"), *points]).encode(encoding)
    spectrum = read_spectrum(write(tmp_path / "a.txt", content))
    assert list(zip(spectrum.mz, spectrum.intensity, strict=True)) == list(dict(sorted(points)).items())


@given(
    gaps=st.lists(
        st.sampled_from([0, 1e-9, 0.02, 0.02, 0.02, 0.04, 0.03, 1.0, 50.0]), min_size=60, max_size=600
    )
)
def test_any_axis_rises_strictly_and_keeps_its_points(gaps):
    mz = 1000 + np.cumsum(gaps)
    spectrum = make_spectrum(mz, np.ones(len(mz)), None, 1e6)
    assert np.all(np.diff(spectrum.mz) > 0)
    assert np.array_equal(spectrum.mz[spectrum.intensity > 0], np.unique(mz))
