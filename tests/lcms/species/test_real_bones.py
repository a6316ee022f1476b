"""The step, its files and its page, on the peptides of a real horse, pig and tapir."""

import io
import json

import pandas as pd
import pytest
from Bio import AlignIO, Phylo
from running import paleopep, read_tsv, run_step

from paleopep.formats.collagen.phylogenetics import tip_names
from paleopep.formats.markers.panels import choose_taxa, write_choice
from paleopep.formats.results.lcms_species import SPECIES
from paleopep.formats.stored.findings import read_findings
from paleopep.report.blocks import to_json
from paleopep.report.lcms.species import sections
from paleopep.steps.collagen import call_lcms_species

OUTPUTS = ("species", "verdicts", "alignment", "trees", "findings")


def call(folder, samples, maldi=None):
    """`samples` gives each one's peptidoforms. Those of the sample "blank" are marked as in a blank."""
    rows = [
        {"sample": name, "peptidoform": form, "is_in_blank": str(form in samples.get("blank", ())).lower()}
        for name, forms in samples.items()
        for form in forms
    ]
    table = pd.DataFrame(rows).assign(n_psms=1, run="run", scan=1, is_shifted="false")
    table["peptide"] = table["peptidoform"].str.replace(r"\[\w+\]", "", regex=True)
    tables = {
        "peptides": table.drop_duplicates(["sample", "peptide"]),
        "samples": pd.DataFrame({"sample": s, "role": s if s == "blank" else "sample"} for s in samples),
        **({"maldi": pd.DataFrame(maldi.items(), columns=["sample", "taxon"])} if maldi else {}),
    }
    for name, own in tables.items():
        own.to_csv(folder / name, sep="\t", index=False)
    write_choice(folder / "taxa", choose_taxa(["vertebrates"], []))
    inputs, outputs = ({name: folder / name for name in names} for names in ([*tables, "taxa"], OUTPUTS))
    run_step(call_lcms_species, inputs, outputs, asked=["vertebrates"])
    return read_tsv(folder / "species").set_index("sample", drop=False)


@pytest.fixture(scope="module")
def bones(lcms):
    files = ("bones/horse_and_pig_msms.txt", "maxquant/deamidate/evidence.txt")
    table = pd.concat([read_tsv(lcms / name) for name in files], ignore_index=True).query("Reverse != '+'")
    forms = table["Modified sequence"].replace(
        {r"\((Oxidation \(\w+\)|hy|ox)\)": "[Oxidation]", r"\((Deamidation \(NQ\)|de)\)": "[Deamidated]"},
        regex=True,
    )
    by_run = forms.str.replace(r"_|\(\w+\)", "", regex=True).groupby(table["Raw file"]).agg(list)
    return {"horse": by_run["Equus_2_1_p"], "pig": by_run["Sus_1_2_p"], "tapir": by_run["Tapirus"]}


@pytest.fixture(scope="module")
def study(bones, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bones")
    samples = bones | {"both": bones["horse"] + bones["pig"], "milk": ["LIVTQTMK", "TPEVDDEALEK"]}
    return folder, call(folder, samples, {"horse": "Equidae", "pig": "Ovis", "both": "Sus"})


def test_each_bone_is_named_and_none_is_a_mixture(study):
    calls = study[1]
    assert calls.loc["horse", ["taxon", "best_match", "flags"]].tolist() == ["Equus", "Equus caballus", ""]
    assert calls.loc["pig", ["family", "best_match", "mixture_of"]].tolist() == ["Suidae", "Sus scrofa", ""]
    assert calls.loc["tapir", ["taxon", "flags"]].tolist() == ["Perissodactyla", "not_in_table"]
    assert calls.loc["tapir", "best_match"] == ""
    assert calls.loc["tapir", "candidates"].split("; ")[0] == "other Perissodactyla"
    assert "milk" not in calls.index


def test_two_bones_joined_are_a_mixture_of_both(study):
    both = study[1].loc["both"]
    assert (both["taxon"], both["flags"], both["tree_name"]) == ("Laurasiatheria", "mixture", "")
    assert set(both["mixture_of"].split("; ")) == {"Equus", "Suidae"}


def test_a_second_animal_need_not_be_sequenced(bones, tmp_path):
    calls = call(tmp_path, {name: bones[name] + bones["tapir"] for name in ("horse", "pig")})
    assert calls["flags"].str.contains("mixture").tolist() == [True, True]


def test_both_calls_are_shown_and_a_disagreement_is_flagged(study):
    folder, calls = study
    assert calls.loc["pig", ["maldi_taxon", "flags"]].tolist() == ["Ovis", "disagrees_with_maldi"]
    (section,) = sections(**read_findings(folder / "findings"))
    summary = " ".join(section.summary)
    assert "The collagen of horse is from Equus" in summary
    assert "MALDI-TOF gives Equidae." in summary
    assert "Check pig, because MALDI-TOF and LC-MS/MS name different animals" in summary
    assert to_json(section.blocks).count("Among its relatives") == 3


def test_other_programs_read_the_alignment_and_the_trees(study):
    alignment = AlignIO.read(study[0] / "alignment", "fasta")
    assert alignment.get_alignment_length() == 2028
    trees = list(Phylo.parse(io.StringIO((study[0] / "trees").read_text()), "newick"))
    assert {tip.name for tree in trees for tip in tree.get_terminals()} == {row.id for row in alignment}
    for tree, sample, genus in zip(
        trees, ("horse", "pig", "tapir"), ("Equus", "Sus", "Diceros"), strict=True
    ):
        sisters = [tip.name for tip in tree.get_path(f"sample_{sample}")[-2].get_terminals()]
        assert {name.split("_")[0] for name in sisters} == {"sample", genus}


def test_collagen_that_a_blank_has_too_is_flagged(bones, tmp_path):
    calls = call(tmp_path, {"blank": bones["pig"], "carried": bones["pig"][::2]})
    assert "collagen_in_blank" in calls.loc["blank", "flags"]
    assert "mostly_in_blank" in calls.loc["carried", "flags"]


def test_a_study_with_no_collagen_loads_no_sequences_and_has_no_section(tmp_path, monkeypatch):
    monkeypatch.delattr(call_lcms_species, "shipped_helices")
    calls = call(tmp_path, {"BSA": ["LVNELTEFAK", "LGEYGFQNALIVR"]})
    assert (list(calls.columns), len(calls)) == (SPECIES.names, 0)
    assert sections(**read_findings(tmp_path / "findings")) == []


def test_names_stay_apart_when_they_are_made_plain():
    samples, taxa = tip_names(["a b", "a:b", "Sævar (1);", "猫"], ["Bos taurus"])
    assert list(samples.values()) == ["sample_a_b", "sample_a_b_2", "sample_Svar_1", "sample"]
    assert taxa == {"Bos taurus": "Bos_taurus"}


def test_the_command_names_the_bones_among_the_taxa_given(lcms, tmp_path):
    searches = tmp_path / "searches.tsv"
    searches.write_text(f"search\tfile\nmascot\t{lcms / 'bones/horse_and_pig_msms.txt'}\n")
    (tmp_path / "config.yaml").write_text(json.dumps({"lcms": {"searches": "searches.tsv"}}))
    paleopep("run", tmp_path / "config.yaml", "--taxa", "domestic", "--out", tmp_path / "out", "--cores", 1)
    calls = read_tsv(tmp_path / "out/lcms/species.tsv")
    assert calls["taxon"].tolist() == ["Equus caballus", "Sus scrofa"]
    assert calls["taxon_without_panel"].tolist() == ["Equus", "Suidae"]
    assert "is from Sus scrofa" in (tmp_path / "out/summary.txt").read_text()
    assert "LC-MS species" in pd.ExcelFile(tmp_path / "out/results.xlsx").sheet_names
