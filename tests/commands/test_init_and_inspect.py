import re
import subprocess
import sys
from pathlib import Path

import pytest
from running import plan_of
from spectrum_files import bruker_spot, mzml, mzml_spectrum, profile, text, workbook, write

from paleopep.cli import main
from paleopep.formats.samples.study import assign_samples, find_spectra
from paleopep.planning.config import complete, read_config


@pytest.fixture
def inspect(capsys):
    def run(path):
        main(["inspect", str(path)])
        return [line.split("\t") for line in capsys.readouterr().out.splitlines()]

    return run


def test_init_drafts_a_sheet_that_gives_the_same_study(tmp_path):
    for name in ("007_2.csv", "007_3.csv", "=1+1.csv", "a, é/blank.txt"):
        write(tmp_path / name, "1105.5,20\n")
    main(["init", str(tmp_path)])
    settings = complete(read_config(tmp_path / "config.yaml"), "")["maldi"]
    assert (settings["spectra"], settings["samples"]) == (str(tmp_path), str(tmp_path / "samples.tsv"))
    members = {path: [""] for path in find_spectra(tmp_path)}
    drafted = assign_samples(tmp_path, members, tmp_path / "samples.tsv").spectra
    assert len(drafted) == 4 and drafted == assign_samples(tmp_path, members).spectra


def test_init_overwrites_nothing_and_every_commented_setting_is_valid(tmp_path, capsys):
    folder = write(tmp_path / "new study/runs.tsv", "mine").parent
    main(["init", str(folder)])
    assert (folder / "runs.tsv").read_text() == "mine" and "Kept" in capsys.readouterr().out
    config = (folder / "config.yaml").read_text(encoding="utf-8")
    write(folder / "all.yaml", re.sub(r"(?m)^( *)# (?= *[a-z_]+:)", r"\1", config))
    settings = read_config(folder / "all.yaml")
    assert set(settings) == {"title", "maldi", "lcms", "collagen"} and "name_pattern" in settings["maldi"]


def test_init_again_fills_in_only_the_files_that_are_untouched(tmp_path):
    main(["init", str(tmp_path)])
    write(tmp_path / "spectra/a.csv", "1105.5,20\n")
    write(tmp_path / "plate_map.tsv", ",1,2,3\nA,mine,,\n")
    main(["init", str(tmp_path)])
    assert "a.csv\ta" in (tmp_path / "samples.tsv").read_text()
    assert "mine" in (tmp_path / "plate_map.tsv").read_text()
    assert read_config(tmp_path / "config.yaml")["maldi"]["spectra"] == str(tmp_path / "spectra")


def test_init_drafts_the_sheets_of_runs_and_searches(shared, tmp_path):
    files = {
        "raw/BSA1.mzML": "mzml/BSA1.mzML",
        "raw/BSA1.mgf": "mgf/Ecoli_30.mgf",
        "BSA1.txt": "comet/BSA1.txt",
        "peptides.txt": "maxquant/deamidate/peptides.txt",
        "cow: 1.fasta": "fasta/BSA.fasta",
    }
    (tmp_path / "raw").mkdir()
    for name, real in files.items():
        (tmp_path / name).symlink_to(shared / "data/lcms" / real)
    main(["init", str(tmp_path)])
    plan = plan_of(complete(read_config(tmp_path / "config.yaml"), ""), tmp_path / "results")
    assert "maldi" not in plan and "comparison" in plan and plan["lcms"]["fasta"]
    assert [Path(run["file"]["path"]).name for run in plan["lcms"]["runs"].values()] == ["BSA1.mzML"]
    assert [search["label"] for search in plan["lcms"]["searches"].values()] == ["BSA1.txt"]


def test_inspect_prints_only_the_points_that_the_file_holds(tmp_path, inspect):
    mz, counts = profile(background=0.5)
    kept = counts > 0
    assert len(inspect(write(tmp_path / "a.txt", text(mz[kept], counts[kept])))) == 1 + kept.sum()


def test_inspect_lists_the_scans_of_a_short_run(tmp_path, inspect):
    scans = [mzml_spectrum([500], [1], f'id="scan={level}"', level) for level in (1, 2)]
    assert [row[2] for row in inspect(write(tmp_path / "a.mzML", mzml(scans)))] == ["ms_level", "1", "2"]


def test_inspect_prints_a_spectrum_sorted_and_in_full(tmp_path, inspect):
    file = write(tmp_path / "a.csv", "intensity,mz\n0.1,1180.6123456789012\n200,1105.58\n")
    assert inspect(file) == [["mz", "intensity"], ["1105.58", "200"], ["1180.6123456789012", "0.1"]]
    bruker_spot(tmp_path / "0_A1/1/1SRef", [5, 6])
    assert inspect(tmp_path / "0_A1")[1] == ["900", "5"]
    plate = mzml([mzml_spectrum([1], [i], f'id="s{i}"') for i in (0, 2)])
    assert inspect(write(tmp_path / "p.mzML", plate))[1:] == [["1", "2", "s2"]]
    assert inspect(tmp_path / "p.mzML::s2") == [["mz", "intensity"], ["1", "2"]]
    assert [row[0] for row in inspect(tmp_path)] == [
        "file",
        "a.csv",
        "p.mzML::s0",
        "p.mzML::s2",
        "0_A1/1/1SRef/fid",
    ]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("s.csv", "Title\nFile;Sample ;site\na;007;\n", [["file", "sample", "site"], ["a", "007", ""]]),
        ("m.csv", ",1,2,3\nA,,x,\n", [["spot", "sample"], ["A2", "x"]]),
        ("r.csv", "Run,n_ms2\nr1,5\n", [["run", "n_ms2"], ["r1", "5"]]),
        ("p.fa", ">a b\ngp\n", [["accession", "description", "sequence"], ["a", "b", "GP"]]),
        ("c.yaml", "lcms:\n  fdr: 1e-2\n", [["setting", "value"], ["lcms.fdr", "0.01"]]),
    ],
)
def test_inspect_prints_the_rows_of_other_inputs(tmp_path, inspect, name, content, expected):
    assert inspect(write(tmp_path / name, content)) == expected


def test_inspect_tells_a_sheet_from_a_mass_list_in_excel(tmp_path, inspect):
    assert inspect(workbook(tmp_path / "a.xlsx", {"s": [["file", "sample"], ["a", 7]]}))[1] == ["a", "7"]
    assert inspect(workbook(tmp_path / "b.xlsx", {"s": [["Intens.", "m/z"], [7, 900]]}))[1] == ["900", "7"]


@pytest.mark.parametrize(
    ("file", "column", "n_rows"),
    [
        ("lcms/mzxml/BSA_min_21.mzXML", "rt_seconds", 100),
        ("lcms/mgf/Ecoli_30.mgf", "precursor_mz", 30),
        ("lcms/comet/BSA1.txt", "peptidoform", 592),
        ("lcms/fasta/crap.fasta", "sequence", 116),
        ("maldi/formats/bruker-hpc/vendor-export.mzXML", "mz", 24_860),
        ("maldi/bone.tsv", "family", 40),
    ],
)
def test_inspect_real_files(shared, inspect, file, column, n_rows):
    header, *rows = inspect(shared / "data" / file)
    assert column in header and len(rows) == n_rows


def test_inspect_a_peers_marker_table(shared, inspect):
    rows = inspect(shared / "data/sequences/pampa-markers.tsv")
    assert any(row[0] == "Bos taurus" and row[4].startswith("1105.57") for row in rows)


def test_inspect_a_wide_marker_table(shared, inspect):
    header, *rows = inspect(shared / "data/markers/Bird_reference_db.csv")
    assert header[0] == "taxon" and any(row[0].startswith("Gallus") for row in rows)


def test_init_lists_no_table_of_an_engine_that_holds_no_matches(shared, tmp_path):
    (tmp_path / "peptides.txt").symlink_to(shared / "data/lcms/maxquant/deamidate/peptides.txt")
    main(["init", str(tmp_path)])
    assert "peptides" not in (tmp_path / "searches.tsv").read_text() + (tmp_path / "samples.tsv").read_text()


def test_inspect_is_quiet_when_its_reader_stops(tmp_path):
    command = [sys.executable, "-m", "paleopep", "inspect", write(tmp_path / "a.txt", text(*profile(20_000)))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().split() == [b"mz", b"intensity"]
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)
