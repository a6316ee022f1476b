"""Each test changes one thing in a finished study, and looks at what ran again."""

import re
import shutil

import pytest
from running import read_tsv
from small_study import Study, results, search_text

from paleopep.locations import PACKAGE, ROOT

STAGES = ("preprocess_spectra", "call_species", "fit_peptides")


def counts(ran):
    """For each stage of a batch, how many items it processed and reused."""
    found = {}
    for stage, *numbers in re.findall(
        r"(\w+) \(\w+\), \S+ (\d+) processed, (\d+) reused", ran.get("analyse_spectra", "")
    ):
        found[stage] = tuple(
            int(new) + old for new, old in zip(numbers, found.get(stage, (0, 0)), strict=True)
        )
    return found


def n_read(ran):
    return sum(map(int, re.findall(r"(\d+) spectra were read", ran["analyse_spectra"])))


def write_sheet(study, names, shelf="a"):
    rows = "".join(f"{name}_{n}.csv\t{name}\t{shelf}\n" for name in names for n in (1, 2))
    (study.folder / "samples.tsv").write_text("file\tsample\tshelf\n" + rows)


def put_sample(study, name):
    for n in (1, 2):
        study.put_spectrum(f"{name}_{n}", "calf", seed=10 * "ABCD".index(name) + n)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Four samples in duplicate, in two batches, under a name that shells and wildcards dislike."""
    study = Study(tmp_path_factory.mktemp("reruns") / "étude, 100% [a] {b}", maldi=False)
    study.config["maldi"] = {
        "spectra": "spectra",
        "samples": "samples.tsv",
        "batch_size": 4,
        "taxa": "parchment",
    }
    for name in "ABCD":
        put_sample(study, name)
    write_sheet(study, "ABCD")
    assert n_read(study.rules_that_run()) == 8
    return study


def test_no_change_no_job(study):
    study.spectrum("A_1").touch()
    assert study.rules_that_run() == {}


def test_editing_metadata_reprocesses_no_spectrum(study):
    write_sheet(study, "ABCD", shelf="=1+1")
    assert not study.rules_that_run().keys() & {"analyse_spectra", "fit_pqi"}
    assert set(read_tsv(study.out / "samples.tsv")["shelf"]) == {"'=1+1"}


def test_removing_then_adding_a_sample_processes_only_its_files(study):
    before = results(study.out)
    for n in (1, 2):
        study.spectrum(f"D_{n}").unlink()
    write_sheet(study, "ABC", shelf="=1+1")
    ran = study.rules_that_run()
    assert [counts(ran)[stage][0] for stage in STAGES] == [0] * 3
    assert "D" not in study.taxa()

    put_sample(study, "D")
    write_sheet(study, "ABCD", shelf="=1+1")
    ran = study.rules_that_run()
    assert n_read(ran) == 2
    assert counts(ran) == {"preprocess_spectra": (2, 2), "call_species": (1, 1), "fit_peptides": (1, 1)}
    assert results(study.out) == before


def test_a_setting_reruns_the_stages_from_its_own(study):
    study.config["maldi"]["deamidation_sites"] = 2
    ran = study.rules_that_run()
    assert counts(ran) == {"preprocess_spectra": (0, 8), "call_species": (0, 4), "fit_peptides": (4, 0)}
    assert n_read(ran) == 0


def test_a_changed_marker_table_reruns_species_but_not_preprocessing(study):
    table = study.folder / "markers.tsv"
    study.config["maldi"]["taxa"] = "markers.tsv"
    rows = [
        "taxon\tmarker\tsequence\tn_hyp",
        "Bos taurus\tA\tIGQPGAVGPAGIR\t0",
        "Ovis aries\tA\tTGQPGAVGPAGIR\t0",
    ]
    table.write_text("\n".join(rows))
    study.run()
    table.write_text("\n".join([*rows, "Bos taurus\tF\tGLTGPIGPPGPAGAPGDKGEAGPSGPAGPTGAR\t2"]))
    ran = study.rules_that_run()
    assert counts(ran) == {"preprocess_spectra": (0, 8), "call_species": (4, 0), "fit_peptides": (4, 0)}
    assert n_read(ran) == 8


def test_kept_spectra_spare_reading_the_files_again(study):
    study.config["maldi"]["keep_spectra"] = True
    kept = counts(study.rules_that_run())
    assert not any(kept[stage][0] for stage in STAGES)
    study.config["maldi"]["taxa"] = "parchment"
    ran = study.rules_that_run()
    assert (counts(ran)["call_species"], n_read(ran)) == ((4, 0), 0)
    del study.config["maldi"]["keep_spectra"]
    study.run()
    assert not (study.out / "work/maldi/spectra").exists()


@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        (["maldi/fingerprints/peak_groups.py"], {"compare_fingerprints", "tabulate_samples"}),
        ([path.relative_to(PACKAGE) for path in PACKAGE.glob("report/**/*.py")], {"draw_evidence"}),
    ],
    ids=["science", "report"],
)
def test_changed_code_reruns_just_the_steps_that_import_it(study, tmp_path, edited, expected):
    study.run()
    shutil.copytree(PACKAGE, tmp_path / "src/paleopep")
    for name in ("workflow", "resources", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in edited:
        with (tmp_path / "src/paleopep" / name).open("a") as module:
            module.write("# changed\n")
    dry = study.run("--", "--dry-run", PYTHONPATH=str(tmp_path / "src"))
    rules = set(re.findall(r"^(?:local)?rule (\w+):", dry.stdout + dry.stderr, re.MULTILINE))
    assert rules - {"all", "write_workbook"} == {*expected, "write_report"}


def test_results_do_not_depend_on_batches_cores_or_the_order_of_the_sheet(study):
    study.run()
    study.config["maldi"]["batch_size"] = 1000
    write_sheet(study, "DCBA", shelf="=1+1")
    study.run("--cores", 2, out=study.folder / "again")
    tables = [
        {name: text for name, text in results(out).items() if name != "provenance.json"}
        for out in (study.out, study.folder / "again")
    ]
    assert tables[0] == tables[1]


def test_small_runs_share_their_jobs_and_only_a_changed_one_is_read_again(lcms_study):
    lcms_study.put_runs([f"r{number:02d}" for number in range(20)])
    lcms_study.run()
    assert len(list(lcms_study.out.glob("logs/**/*.log"))) <= 25
    (lcms_study.folder / "r07.tsv").write_text(search_text("r07", n_targets=2))
    ran = lcms_study.rules_that_run()
    assert "convert_run" not in ran
    assert all(
        "1 processed, 19 reused" in ran[rule]
        for rule in ("read_search", "select_psms", "validate_deamidation")
    )
