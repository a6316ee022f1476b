import json

import pandas as pd
from running import browser_page, paleopep, read_tsv

from paleopep.formats.common.fasta import read_fasta, write_fasta
from paleopep.formats.markers.panels import choose_taxa
from paleopep.formats.runs.run_writers import write_mzml
from paleopep.simulate.collagen_spectra import Acquisition, simulate_digest


def run(folder, config, **options):
    (folder / "config.yaml").write_text(json.dumps(config))
    return paleopep("run", "--configfile", folder / "config.yaml", "--out", folder / "out", **options)


def test_sequences_alone_give_the_database_of_the_worked_example(tmp_path):
    example = ["GDAGPAGPK"] * 3 + ["GQAGAAGPK", "GDPGPPGPK"]
    (tmp_path / "five.fasta").write_text("".join(f">s{i}\n{own}\n" for i, own in enumerate(example)))
    run(tmp_path, {"collagen": {"fasta": "five.fasta", "method": "thesis"}})
    (entry,) = read_fasta(tmp_path / "out/collagen/database.fasta")
    table = read_tsv(tmp_path / "out/collagen/database.tsv")
    assert (entry.accession, entry.sequence) == ("COL1A1_0117-0125", "".join(table["peptide"]))
    assert table[["name", "peptide", "probability"]].iloc[[0, -1]].to_numpy().tolist() == [
        ["COL1A1_0117-0125_Peptide_001-009", "GDAGPAGPK", "0.4096"],
        ["COL1A1_0117-0125_Peptide_136-144", "GQPGAPGPK", "0.0016"],
    ]


def test_a_left_out_species_is_sequenced_from_its_raw_file(shared, benchmark_module, tmp_path):
    accuracy, species, name = benchmark_module("accuracy_collagen_sequences"), "Diceros bicornis", "<b>=1</b>"
    records = [p for n in (1, 2) for p in read_fasta(shared / f"data/sequences/COL1A{n}.fasta")]
    write_fasta(tmp_path / "known.fasta", (p for p in records if species not in p.description))
    chains = accuracy.with_entrapment(accuracy.mature_chains(species), seed=5)
    spectra = list(simulate_digest(chains, Acquisition(spectra_per_peptide=1.2), seed=5))
    write_mzml(tmp_path / "bone.mzML", [own.scan for own in spectra])
    (tmp_path / "broken.mzML").write_text("<mzML")
    (tmp_path / "runs.tsv").write_text(f"run\tfile\tsample\na\tbone.mzML\t{name}\nb\tbroken.mzML\tlost\n")
    lcms = {"runs": "runs.tsv", "fasta": str(shared / "data/lcms/fasta/BSA.fasta")}
    done = run(tmp_path, {"collagen": {"fasta": "known.fasta", "peptides_per_unit": 200}, "lcms": lcms})
    out = tmp_path / "out/collagen"

    tables = {
        table: pd.read_csv(out / f"{table}.tsv", sep="\t")
        .fillna(0)
        .convert_dtypes()
        .to_numpy()[:, 1:]
        .tolist()
        for table in ("peptides", "residues", "substitutions")
    }
    tally = accuracy.judge(tables, species)
    assert tally["consistent"] >= 0.9 * tally["peptides"] > 60
    assert tally["variable right"] >= 0.98 * tally["variable certain"] > 500
    assert tally["true substitutions"] >= 5
    assert read_tsv(out / "nearest_taxa.tsv")["family"][0] == "Equidae"
    assert "nearest to Equus" in done.stdout + done.stderr

    matches = read_tsv(out / "matches.tsv").query("outcome == 'read'")
    true_chains = [spectra[int(scan) - 1].chain for scan in matches["scan"]]
    assert (matches["chain"] == true_chains).mean() > 0.95

    unexplained = read_tsv(out / "unexplained_spectra.tsv")
    strangers = {str(own.scan.scan) for own in spectra if own.chain == "entrapment"}
    assert len(strangers & set(unexplained["scan"])) >= 5
    assert len(pd.read_parquet(out / "spectrum_scores.parquet")) == len(spectra)

    (added,) = choose_taxa([], [out / "consensus.fasta"]).added
    assert len(added.markers) > 50
    with browser_page(tmp_path / "out/report.html") as page:
        page.get_by_role("tab", name="Collagen", exact=True).click()
        page.get_by_text("Collagen-like spectra", exact=True).wait_for()
        assert page.get_by_role("cell", name=name).count() > 0
        assert "no spectrum identified" in page.get_by_role("row").filter(has_text="lost").last.inner_text()
