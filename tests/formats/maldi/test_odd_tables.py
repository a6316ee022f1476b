"""Titles that look like headers, tables of several spectra, and columns that are no m/z axis."""

import numpy as np
import pytest
from spectrum_files import mzml, mzml_spectrum, profile, text, workbook, write

from paleopep.errors import UserError
from paleopep.formats.recognising import file_kind
from paleopep.formats.samples.study import find_spectra
from paleopep.formats.spectra import list_members, read_points

PEAKS = [(1105.58, 2200), (1180.61, 350), (1196.61, 1410), (1427.72, 12500), (1648.83, 980)]
FIRST = [(1105.58, 2200), (1192.68, 350), (1427.72, 12500)]
SECOND = [(1105.57, 1800), (1180.64, 900), (1453.7, 9000)]


def rows(template, *spectra):
    return "".join(template.format(*sum(points, ())) + "\n" for points in zip(*spectra, strict=True))


def spectra(file):
    """Also checks that `run` and `inspect` both take the file for spectra."""
    assert find_spectra(file.parent) == [file] and file_kind(file) == "spectrum"
    read = {member.removeprefix("::"): read_points(file, member) for member in list_members(file)}
    return {label: list(zip(p.mz.tolist(), p.intensity.tolist(), strict=True)) for label, p in read.items()}


@pytest.mark.parametrize("delimiter", ["\t", " ", ",", ";"])
@pytest.mark.parametrize(
    "title",
    [
        "# Calibrated m/z",
        "# MALDI mass spectrum",
        "# MALDI TOF spectrum of bone 1",
        "Sample: bone 1\nSample mass: 12 mg",
        "Intensity vs m/z",
        "Intensity, normalised",
        "Bone 1, mass spectrum",
        "TOF spectrum",
        "Scan 12",
        "Time,12:30",
        "Signal averaged",
        "# Counts",
        "Sample,bone 1,Spot,A1",
        "File\tbone.txt\nSample\tbone\nInstrument\tTOF",
        "12 2024 bone",
        ">bone 1",
        "intensity mass",
    ],
)
def test_a_title_is_not_taken_for_the_names_of_columns(tmp_path, title, delimiter):
    file = write(tmp_path / "a.txt", f"{title}\n" + rows(f"{{}}{delimiter}{{}}", PEAKS))
    assert spectra(file) == {"": PEAKS}


@pytest.mark.parametrize("header", ["", "# bone 1\n", "y,x\n", "Höhe,m/z\n", "# intensity, m/z\n"])
@pytest.mark.parametrize("order", ["by mass", "by intensity"])
@pytest.mark.parametrize("template", ["{1},{0}", "{0},{1}"])
def test_the_numbers_show_which_column_is_mz(tmp_path, header, order, template):
    peaks = PEAKS if order == "by mass" else sorted(PEAKS, key=lambda peak: -peak[1])
    assert spectra(write(tmp_path / "a.csv", header + rows(template, peaks))) == {"": PEAKS}


@pytest.mark.parametrize("title", ["mass spectrum export", "# bone mass intensity", "Intensity of mass"])
@pytest.mark.parametrize("template", ["{} {} 3.5", "{}\t{}\t3.5"])
def test_a_title_of_three_words_over_three_columns(tmp_path, title, template):
    assert spectra(write(tmp_path / "a.txt", f"{title}\n" + rows(template, PEAKS))) == {"": PEAKS}


def test_real_peak_lists_in_any_order_of_rows_and_columns(shared, tmp_path):
    maldi = shared / "data/maldi"
    for number, real in enumerate(
        [*(maldi / "peaklists").rglob("*.csv"), *(maldi / "timstof").iterdir()][::6]
    ):
        points = read_points(real)
        for order in (np.arange(len(points.mz)), np.argsort(points.intensity), np.argsort(-points.intensity)):
            pairs = list(zip(points.mz[order].tolist(), points.intensity[order].tolist(), strict=True))
            assert np.array_equal(
                read_points(write(tmp_path / f"{number}", rows("{} {}", pairs))).mz, points.mz
            )
        pairs = list(zip(points.intensity.tolist(), points.mz.tolist(), strict=True))
        assert np.array_equal(read_points(write(tmp_path / f"{number}", rows("{} {}", pairs))).mz, points.mz)


def long(header, template, names=("A1", "A2")):
    return header + "".join(
        rows(template.replace("@", n), s) for n, s in zip(names, (FIRST, SECOND), strict=True)
    )


def beside(header, template="{},{},{},{}"):
    return header + rows(template, FIRST, SECOND)


TWO = {
    "named": (long("spectrum,mz,intensity\n", "@,{},{}"), "A1 A2"),
    "sorted by mass": (beside("name,mz,int\n", "A1,{},{}\nA2,{},{}"), "A1 A2"),
    "no header, named last": (long("", "{}\t{}\t@"), "A1 A2"),
    "with areas": (beside("m/z,SN,Area,m/z,SN,Area\n", "{},5,{},{},6,{}"), "1 2"),
    "with a total": (long("spectrum,mz,int\n", "@,{},{}") + "Total,7465.89,26750\n", "A1 A2"),
    "named last": (long("mass\tintensity\tsnr\tfile\n", "{}\t{}\t3\t@"), "A1 A2"),
    "numbered": (long("scan,mz,int\n", "@,{},{}", "12"), "1 2"),
    "mostly words": (long("file,sample,spot,mz,int\n", "p.txt,bone,@,{},{}"), "A1 A2"),
    "two names": (long("sample,replicate,mz,int\n", "@,{},{}", ("a,1", "b,2")), "a_1 b_2"),
    "unknown name": (
        long("Probe;m/z;Intens.\n", "@;{};{}").replace(".5", ",5").replace(".6", ",6").replace(".7", ",7"),
        "A1 A2",
    ),
    "spaces": (long("spot mz int\n", "@ {} {}"), "A1 A2"),
    "R": (long('"","mass","intensity","id"\n', '"{0}",{0},{1},"@"'), "A1 A2"),
    "interleaved": (beside("spot,mz,int\n", "A1,{},{}\nA2,{},{}"), "A1 A2"),
    "named once": (
        long("spot,mz,int\n", "@,{},{}", ("", ""))
        .replace(",1105.58", "A1,1105.58")
        .replace(",1105.57", "A2,1105.57"),
        "A1 A2",
    ),
    "no header, numbered": (long("", "@\t{}\t{}", "12"), "1 2"),
    "side by side": (beside("m/z,Intens.,m/z,Intens.\n"), "1 2"),
    "pandas": (beside("mz,intensity,mz.1,intensity.1\n"), "1 2"),
    "titled": (beside("A1,,,A2,\nm/z,int,,m/z,int\n", "{},{},,{},{}"), "A1 A2"),
    "prefixed": (beside("A1 m/z,A1 intensity,A2 m/z,A2 intensity\n"), "A1 A2"),
    "named intensities": (beside("m/z,A1,m/z,A2\n"), "A1 A2"),
    "intensity first": (beside("int,mz,int,mz\n", "{1},{0},{3},{2}"), "1 2"),
    "with S/N": (beside("m/z,SN,Intens.,m/z,SN,Intens.\n", "{},5,{},{},6,{}"), "1 2"),
    "only titles": (beside("A1,,A2,\n"), "A1 A2"),
    "no header": (beside("", "{}\t{}\t{}\t{}"), "1 2"),
    "matrix": (beside("mz,A1,A2\n", "{},{},0\n{},NA,{}"), "A1 A2"),
    "matrix of intensities": (beside("mz,intensity_A1,intensity_A2\n", "{},{},\n{},,{}"), "A1 A2"),
}


@pytest.mark.parametrize("kind", TWO)
def test_each_spectrum_of_a_table_is_a_member(tmp_path, kind):
    content, labels = TWO[kind]
    assert spectra(write(tmp_path / "a.csv", content)) == dict(
        zip(labels.split(), (FIRST, SECOND), strict=True)
    )


@pytest.mark.parametrize("kind", ["named", "mostly words", "titled", "matrix"])
def test_the_same_tables_in_a_workbook(tmp_path, kind):
    content, labels = TWO[kind]
    file = workbook(tmp_path / "a.xlsx", {"s": [line.split(",") for line in content.splitlines()]})
    assert spectra(file) == dict(zip(labels.split(), (FIRST, SECOND), strict=True))


@pytest.mark.parametrize("last", [",,1648.83,980\n", ",,1648.83,980"])
def test_spectra_side_by_side_may_differ_in_length(tmp_path, last):
    read = spectra(write(tmp_path / "a.csv", TWO["side by side"][0] + last))
    assert read == {"1": FIRST, "2": [*SECOND, PEAKS[-1]]}


def test_a_table_of_a_whole_plate_has_lines_longer_than_a_files_head(tmp_path):
    header = ",".join(f"m/z of bone {i},intensity of bone {i}" for i in range(384))
    table = "".join(",".join(f"{mz},{height + i}" for i in range(384)) + "\n" for mz, height in PEAKS)
    file = write(tmp_path / "a.csv", f"{header}\n{table}")
    members = list_members(file)
    assert len(members) == 384 and read_points(file, members[-1]).intensity[0] == 2200 + 383


def test_profiles_on_one_axis_keep_their_zeros(tmp_path):
    (mz, sheep), (_, goat) = profile(300, 0.5), profile(300, 0.5, seed=1)
    table = rows("{}\t{}\t{}", list(zip(mz.tolist(), sheep, goat, strict=True)))
    read = spectra(write(tmp_path / "a.txt", "m/z\tsheep\tgoat\n" + table))
    assert [np.array(read[name])[:, 1].tolist() for name in ("sheep", "goat")] == [
        sheep.tolist(),
        goat.tolist(),
    ]
    with pytest.raises(UserError, match="add a header row"):
        read_points(write(tmp_path / "b.txt", table))


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("sample,mz,int", "bone,{},{}"),
        ("id,mz,int", "p{0},{0},{1}"),
        ("mz,int,z,group", "{},{},1,"),
        ("m/z,Intensity,Rel. Intensity", "{},{},0.5"),
        ("m/z,Intensity,Intensity (%)", "{},{},0.5"),
        ("m/z,intensity,mass,rel. intensity", "{0},{1},{0},0.5"),
        ("Centroid Mass,Peak Height,Mono Mass,Cluster Height", "{0},{1},{0},7"),
        ("#,m/z,Res.,S/N,I,I %,FWHM", "1,{},9000,5,{},0.5,0.1"),
        ("mass error,m/z,signal to noise,height", "0.1,{},5,{}"),
    ],
)
def test_further_columns_about_the_peaks_make_no_further_spectra(tmp_path, header, template):
    assert spectra(write(tmp_path / "a.csv", f"{header}\n" + rows(template, PEAKS))) == {"": PEAKS}


def test_a_column_that_sorts_the_peaks_of_one_spectrum_does_not_split_it(tmp_path):
    content = "mz,int,origin\n" + rows("{},{},matrix", PEAKS[:2]) + rows("{},{},collagen", PEAKS[2:])
    assert spectra(write(tmp_path / "a.csv", content)) == {"": PEAKS}


MZ, COUNTS = profile(300)
REFUSED = {
    "2 spectra, one below": "# A1\n" + rows("{} {}", FIRST) + "\n# A2\n" + rows("{} {}", SECOND),
    "2 spectra, one below the": rows("{} {}", FIRST) + "\n" + rows("{} {}", PEAKS[1:]),
    "3 spectra, one below": "".join(text(MZ, COUNTS + 100 * i) for i in range(3)),
    "line 3: a peak lacks its m/z": TWO["side by side"][0].replace("1180.64", "n/a"),
    "line 1: 'about 1105": "about " + rows("{}\t{}", PEAKS),
    "do not pair off": beside("mz,mz,int,int\n", "{0},{2},{1},{3}"),
    "which of its columns is the intensity": "1105.5\t1180.6\t1427.7\t1648.8\n20\t5\t70\t8\n",
    "minutes or kilodaltons": text(MZ / 1000, COUNTS),
    "flight times": text(np.sqrt(MZ) * 1500, COUNTS),
    "numbers of points": text(np.arange(300), COUNTS),
    "like intensities": mzml([mzml_spectrum(COUNTS + 100, MZ)]),
    "table of peptides": "Sequence\tProteins\tm/z\tIntensity\n" + rows("GPR\tP1\t{}\t{}", PEAKS),
    "it has 1 points, not 2": "0.1,+,MALDI,ms1,-,line,1000-3500,2,1105.58 2200,1180",
    "MS/MS": "0.1,+,MALDI,ms2,1105.58,line,100-1200,1,200.1 50\n",
    "LC-MS run": "0.1,+,ESI,ms1,-,line,100-1200,1,200.1 50\n" * 2,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    with pytest.raises(UserError, match=rf"a\.txt.*{cause}"):
        read_points(write(tmp_path / "a.txt", REFUSED[cause]))


def test_dataanalysis_ascii_of_one_spectrum_or_several(tmp_path):
    first, second = (
        "0.0167,+,MALDI,ms1,-,line,1000.0000-3500.0000,3," + rows("{} {}", peaks).strip().replace("\n", ",")
        for peaks in (FIRST, SECOND)
    )
    assert spectra(write(tmp_path / "one/a.ascii", f"{first[:60]}\r\n{first[60:]}\r\n")) == {"": FIRST}
    assert spectra(write(tmp_path / "two/a.ascii", f"{first}\n{second}")) == {
        "scan=1": FIRST,
        "scan=2": SECOND,
    }
