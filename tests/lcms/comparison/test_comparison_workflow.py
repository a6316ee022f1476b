import openpyxl
import pandas as pd
import pytest
import yaml
from running import browser_page, page_content, paleopep, plan_of

from paleopep.errors import UserError
from paleopep.formats.results import comparison, proteins
from paleopep.planning.config import complete, read_config
from paleopep.simulate.lcms_study import write_lcms_study

REAL_SEARCHES = [
    *(("fragpipe", f"fragpipe/blg_paper/{run}/psm.tsv", run) for run in ("N0000", "N0040", "N1280")),
    ("mascot", "mascot_dat/BSA1_mascot_2_6_2.dat", "BSA1"),
    ("comet", "comet/BSA1.pep.xml", "BSA1"),
    ("msgf", "mzid/BSA1_msgfplus_2021_03_22.mzid", "BSA1"),
    ("<b>msfragger</b>", "msfragger_tsv/BSA1_msfragger_3.tsv", "BSA1"),
    ("mascot", "mzid/55merge_mascot_full.mzid.gz", "55merge"),
    ("omssa", "mzid/55merge_omssa.mzid", "55merge"),
    ("tandem", "mzid/55merge_tandem.mzid", "55merge"),
]


def run(folder, settings):
    (folder / "config.yaml").write_text(yaml.safe_dump({"lcms": settings}))
    paleopep("run", "--configfile", folder / "config.yaml", "--out", folder / "out", "--cores", 1)
    return folder / "out"


def table(out, name):
    return pd.read_csv(out / f"lcms/{name}.tsv", sep="\t")


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("real"), shared / "data/lcms"
    rows = [(search, data / file, name) for search, file, name in REAL_SEARCHES]
    pd.DataFrame(rows, columns=["search", "file", "run"]).to_csv(folder / "searches.csv", index=False)
    (folder / "runs.csv").write_text(
        "run,n_ms2,days\nN0000,8731,0\nN0040,9108,4\nN1280,10141,128\nBSA1,1120,\n"
    )
    (folder / "broken.pdb").write_text("HEADER\n")
    comparison = {"structures": [str(data / "structure/1beb.pdb"), "broken.pdb"]}
    fasta = str(data / "fasta/blg_paper_benchmark_DB1.fasta")
    return run(
        folder, {"fasta": fasta, "runs": "runs.csv", "searches": "searches.csv", "comparison": comparison}
    )


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    settings = write_lcms_study(folder, seed=2)
    runs = pd.read_csv(folder / settings["runs"], sep=None, engine="python")
    runs.drop(columns="file").to_csv(folder / "without files.csv", index=False)
    settings["runs"] = "without files.csv"
    return run(folder, settings)


def test_lactoglobulins_coverage_changes_with_heating_as_in_the_paper(real):
    coverage = table(real, "coverage").query("protein.str.contains('LACB_BOVIN')")
    counts = coverage.pivot(index="position", columns="days", values="n_psms")
    assert list(counts.columns) == [0, 4, 128]
    assert 85 <= counts[0].idxmax() <= 117 and 85 <= counts[4].idxmax() <= 117
    shares = counts / counts.sum()
    assert shares.loc[105:140, 128].sum() < 0.1 * shares.loc[105:140, 0].sum()
    assert "The FDR in N0000, N0040 and N1280 is unknown" in (real / "summary.txt").read_text()
    assert shares.loc[57:67, 128].sum() > 2 * shares.loc[57:67, 0].sum()


def test_coverage_equals_a_count_from_fragpipes_own_table(real, shared):
    coverage = table(real, "coverage").query("protein.str.contains('LACB_BOVIN') and run == 'N0040'")
    protein = "".join(coverage["residue"]).replace("I", "L")
    peptides = pd.read_csv(shared / "data/lcms/fragpipe/blg_paper/N0040/psm.tsv", sep="\t")["Peptide"]
    assert coverage["n_psms"].sum() == sum(len(p) for p in peptides if p.replace("I", "L") in protein)


def test_the_structure_is_used_and_a_broken_one_is_reported(real):
    residues = table(real, "residues").query("protein.str.contains('LACB_BOVIN')")
    assert residues.dropna(subset="solvent_accessibility")["position"].agg(["min", "max"]).tolist() == [
        21,
        176,
    ]
    assert "broken.pdb is not a PDB or mmCIF structure" in (real / "summary.txt").read_text()


def test_four_engines_agree_on_bsa1_though_they_number_spectra_differently(real):
    distances = table(real, "agreement").query("column == 'search' and runs == 'BSA1' and distance == 0")
    assert len(distances) == 6
    assert distances["n_spectra"].min() > 60 and distances["share"].min() > 0.75
    ranking = table(real, "ranking").query("column == 'search' and runs == 'BSA1'")
    assert ranking.dropna(subset="rank")[["value", "n_psms"]].to_numpy().tolist() == [["comet", 106]]


def test_the_55merge_searches_are_ranked_but_too_close_to_call(real):
    ranking = table(real, "ranking").query("column == 'search' and runs == '55merge'").set_index("value")
    counts = table(real, "identifications").query("run == '55merge' and fdr == 0.01").set_index("search")
    assert ranking["n_psms"].drop("consensus").to_dict() == counts["n_psms"].to_dict()
    assert ranking["rank"].count() == 3 and not ranking["beyond_noise"].any()


def test_no_match_with_a_shift_of_three_daltons_covers_the_signal_peptide(real):
    coverage = table(real, "coverage").query("protein.str.contains('LACB_BOVIN') and run == 'N0000'")
    signal = coverage.query("position <= 14")
    assert signal["n_psms"].min() > 0 and signal["n_unshifted_psms"].max() == 0
    assert "Without mass-shifted matches, it is 91% in N0000" in (real / "summary.txt").read_text()


def test_cows_lactoglobulin_lists_no_cat_and_no_pig(real):
    assert table(real, "psms")["protein"].str.contains("LACB.?_(?:FELCA|PIG)").sum() > 200
    groups = table(real, "protein_groups").query("protein.str.contains('LACB')")
    assert groups["protein"].str.endswith("LACB_BOVIN").all()
    assert {"N0000", "N0040", "N1280"} == set(groups["sample"]) and groups["q_value"].isna().all()
    peptides = table(real, "peptides").query("protein.str.contains('LACB')")
    assert set(peptides["taxon"].dropna()).isdisjoint({"Felis catus", "Sus scrofa"})


def test_the_tables_of_proteins_and_peptides_agree(real):
    groups = table(real, "protein_groups").set_index(["sample", "protein"]).sort_index()
    peptides = table(real, "peptides").groupby(["sample", "protein"])
    assert peptides["n_psms"].sum().to_dict() == groups["n_psms"].to_dict()
    assert peptides["is_unique"].sum().to_dict() == groups["n_unique_peptides"].to_dict()
    matrix = table(real, "protein_matrix").set_index("protein").drop(columns="description").unstack()
    assert matrix[matrix > 0].to_dict() == groups["n_psms"].to_dict()
    own = table(real, "deamidation_proteins").query("sample == 'N0040' and protein.str.contains('P02754A')")
    figure = own.set_index("residue")["fraction_deamidated"]["N"]
    assert groups["deamidation_n"]["N0040", "sp|P02754A|LACB_BOVIN"] == figure
    assert {"Proteins", "Peptides"} <= set(
        openpyxl.load_workbook(real / "results.xlsx", read_only=True).sheetnames
    )


def test_every_table_has_its_declared_columns(real):
    for declared in (*comparison.FILES, *proteins.FILES):
        if declared.columns:
            path = real / declared.paths[0]
            header = list(
                pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, sep="\t", nrows=0)
            )
            assert (header[: len(declared.names)] if declared.has_more_columns else header) == declared.names


def test_no_figure_claims_an_fdr_for_a_search_without_one(real):
    (page,) = (page for page in page_content(real / "report.html") if page["name"] == "Searches")
    (section,) = (section for section in page["sections"] if section["title"] == "Which search did best")
    titles = {name.split()[-1]: blocks[1]["title"] for name, blocks in section["blocks"][1]["options"]}
    assert titles == {"55merge": "Spectra identified at 1% FDR", "BSA1": "Spectra identified"}


def test_the_blanks_proteins_are_marked_in_the_samples(simulated):
    groups = table(simulated, "protein_groups").query("sample == 'fresh'")
    blank = table(simulated, "sample_proteins").set_index("sample").loc["blank"]
    assert blank["role"] == "blank" and groups.query("is_contaminant")["is_in_blank"].all()
    assert groups["n_psms_in_blanks"].min() < 5 < groups["n_psms_in_blanks"].max()
    lines = (simulated / "summary.txt").read_text().splitlines()
    assert [line.split(" is invented protein (SIM1)")[0] for line in lines if "invented protein" in line] == [
        "The main protein of decayed",
        "The main protein of fresh",
    ]
    assert "invented protein" in lines[1] and "of blank is" not in "".join(lines)


def test_every_option_of_both_pages_draws(real):
    with browser_page(real / "report.html") as page:
        for tab in ("Searches", "Proteins"):
            page.get_by_role("tab", name=tab).click()
            for menu in page.locator("select:visible").all()[::-1]:
                menu.select_option(index=menu.locator("option").count() - 1)
            page.evaluate("paleopep.drawAll()")
            assert page.locator(".plot:visible .main-svg").count() > 0
        assert page.locator("b:text('msfragger')").count() == 0


def test_the_simulated_study_gives_its_truth_back(simulated):
    truth = pd.read_csv(simulated.parent / "lcms_truth.tsv", sep="\t")
    consensus = pd.read_parquet(simulated / "lcms/consensus.parquet").query(
        "q_value <= 0.01 and not is_decoy"
    )
    checked = consensus.merge(truth, on=["run", "scan"])
    assert len(checked) > 200 and (checked["peptide_x"] == checked["peptide_y"]).mean() > 0.96
    counts = table(simulated, "consensus")
    assert list(counts.columns) == list(table(simulated, "identifications").columns)
    assert counts.query("fdr == 0.01")["n_psms"].sum() == len(consensus)
    assert "FDR in" not in (simulated / "summary.txt").read_text()
    assert "The sequence coverage of SIM" in (simulated / "summary.txt").read_text()
    assert "by enzyme, semi-tryptic did best" in (simulated / "summary.txt").read_text()
    shifts = table(simulated, "mass_shifts")
    # A damaged peptide that was also picked at its 13C peak has the sum of two shifts, which has no name.
    assert shifts.query("name == 'not in Unimod'")["n_psms"].sum() < 0.02 * shifts["n_psms"].sum()
    names = set(shifts["name"]) - {"no shift", "scattered", "not in Unimod"}
    assert names == {"Dioxidation", "Carbamyl", "Dehydrated", "13C peak taken for deamidation"}
    de_novo = table(simulated, "de_novo_proteins")
    assert de_novo["accuracy"].between(0.85, 0.99).all()
    assert de_novo["n_mapped_reversed"].sum() < 0.02 * de_novo["n_mapped"].sum()


@pytest.mark.parametrize(
    ("comparison", "cause"),
    [
        ({"proteins": ["ALBU_BOVINE"]}, "did you mean 'ALBU_BOVIN'"),
        ({"propensity": "amyloid.csv"}, "position 1 does not fit"),
        ({"search_space": {"min_length": 30}}, "min_length is greater"),
    ],
)
def test_bad_settings_stop_the_run_before_any_job(tmp_path, comparison, cause):
    (tmp_path / "db.fasta").write_text(">sp|P1|ALBU_BOVIN\nMKWVTF\n")
    (tmp_path / "searches.csv").write_text("search,file\na,db.fasta\n")
    (tmp_path / "amyloid.csv").write_text("protein,position,residue,propensity\nP1,1,W,0.5\n")
    settings = {"fasta": "db.fasta", "searches": "searches.csv", "comparison": comparison}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"lcms": settings}))
    with pytest.raises(UserError, match=cause):
        plan_of(complete(read_config(tmp_path / "config.yaml"), "config.yaml"), tmp_path / "out")
