import pytest
from running import plan_of

from paleopep.errors import UserError
from paleopep.formats.runs import programs
from paleopep.formats.search.comet import parameters
from paleopep.lcms.search.search_settings import PRESETS, make_settings
from paleopep.planning.config import check_layer, complete
from paleopep.planning.stages import engines as planner


def engines(folder, **settings):
    (folder / "db.fasta").write_text(">a\nPEPTIDEK\n")
    (folder / "a.mgf").write_text("BEGIN IONS\nEND IONS\n")
    (folder / "runs.csv").write_text("run,file\na,a.mgf\n")
    (folder / "searches.csv").write_text("search,file\nmine,a.mgf\n")
    values = check_layer({"lcms": {"fasta": "db.fasta", "runs": "runs.csv", **settings}}, folder, "config")
    return plan_of(complete(values, "config"), folder / "out").get("engines")


def names(plan):
    return [name for variant in plan["variants"].values() for name in variant["searches"].values()]


def test_sage_is_the_default_unless_results_are_brought(tmp_path):
    assert names(engines(tmp_path)) == ["sage"]
    assert engines(tmp_path, searches="searches.csv") is None
    assert names(engines(tmp_path, searches="searches.csv", engines="sage")) == ["sage"]


def test_lists_make_one_search_of_each(tmp_path):
    plan = engines(tmp_path, search={"strategy": ["narrow", "open"], "specificity": ["full", "none"]})
    assert names(plan) == ["sage-narrow-full", "sage-narrow-none", "sage-open-full", "sage-open-none"]


def test_a_missing_comet_is_noticed_before_any_job(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UserError, match="not on the PATH"):
        engines(tmp_path, engines=["comet"])


def install(folder, *names):
    for name in names:
        (folder / name).write_text("#!/bin/sh\n")
        (folder / name).chmod(0o755)


def test_without_sage_comet_makes_every_pass_or_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(planner, "has_sage", lambda: False)
    with pytest.raises(UserError, match="Sage is not installed on this system; install Comet"):
        engines(tmp_path)
    assert engines(tmp_path, searches="searches.csv") is None
    install(tmp_path, "comet")
    plan = engines(tmp_path)
    assert (names(plan), plan["first_engine"]) == (["comet"], "comet")
    with pytest.raises(UserError, match="pip install sagepy"):
        engines(tmp_path, engines="sage")


@pytest.mark.parametrize("system", ["linux", "macos"])
def test_the_comet_for_this_processor_is_found(tmp_path, monkeypatch, system):
    monkeypatch.setenv("PATH", str(tmp_path))
    install(tmp_path, f"comet.{system}.exe", f"comet.aarch64.{system}.exe")
    for machine, name in (("arm64", f"comet.aarch64.{system}.exe"), ("x86_64", f"comet.{system}.exe")):
        monkeypatch.setattr("platform.machine", lambda machine=machine: machine)
        assert programs.find_program("Comet") == str(tmp_path / name)


def test_de_novo_sequencing_needs_no_database(tmp_path):
    assert engines(tmp_path, fasta=None, engines=[], de_novo="tags")["searches"] == ["a/tags"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fasta": None}, "set lcms.fasta"),
        ({"de_novo": ["casanovo"]}, "set lcms.casanovo.checkpoint"),
        ({"de_novo": ["tags"], "fasta": None}, "For de novo sequencing alone"),
        ({"engines": ["mascot"]}, "'mascot' is not one of"),
        ({"search": {"variable_modifications": ["Oxidation"]}}, "then its residues or terminus"),
        ({"search": {"variable_modifications": ["Rust (M)"]}}, "not in Unimod"),
        ({"search": {"fixed_modifications": ["+57 (C)", "+58 (C)"]}}, "Two fixed modifications are set on C"),
        ({"search": {"fixed_modifications": ["Acetyl (Protein N-term)"]}}, "can only be variable"),
        ({"search": {"fragment_tolerance_ppm": 10, "fragment_tolerance_da": 0.5}}, "but not both"),
    ],
)
def test_bad_settings_stop_the_plan(tmp_path, settings, cause):
    with pytest.raises(UserError, match=cause):
        engines(tmp_path, **settings)


def test_tolerances_follow_the_analysers_unless_set():
    values = {**PRESETS["default"], "strategy": "narrow"}
    hybrid = make_settings(values, "high", "low")
    assert (str(hybrid.precursor), str(hybrid.fragment), hybrid.specificity) == ("20 ppm", "0.5 Da", "full")
    assert str(make_settings({**values, "precursor_tolerance_ppm": 5}, "low", "low").precursor) == "5 ppm"


def test_comet_parameters_for_a_release_with_two_tolerances_and_short_defaults():
    template = "# comet_version 2024.01\npeptide_mass_tolerance_lower = -3\nadd_C_cysteine = 0\nother = 1\n"
    settings = make_settings({**PRESETS["ancient"], "strategy": "narrow"}, "high", "high")
    lines = parameters(template, settings, 1).splitlines()
    assert lines[1:4] == ["peptide_mass_tolerance_lower = -20", "add_C_cysteine = 57.021464", "other = 1"]
    assert "variable_mod04 = -17.026549 Q 0 4 0 2 0 0.0" in lines
    assert not any(line.startswith("peptide_mass_tolerance =") for line in lines)
