"""Restricting the candidates, and adding taxa from FASTA files and marker tables."""

import pytest
from collagen_cases import chains, fasta_text, spectrum

from paleopep.cli import main
from paleopep.collagen.helix import number_helix
from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.markers.marker_tables import read_marker_table
from paleopep.formats.markers.panels import choose_taxa, load_choice, write_choice
from paleopep.formats.markers.shipped_markers import helix_consensus, shipped_library
from paleopep.maldi.species.species import identify
from paleopep.steps.maldi.call_species import prepare

BIRD, FISH = chains(0.17, 1), chains(0.42, 2)
MASSES = {
    "first": "1180.6 1580.8 2883.4 3033.5",
    "second": "1180.6 1580.8 2883.4 3093.5",
    "third": "1192.7 1580.8 2853.4 3033.5",
}


@pytest.fixture(scope="module")
def vertebrates(tmp_path_factory):
    path = tmp_path_factory.mktemp("taxa") / "own.fasta"
    birds = {"Gallus gallus": chains(0.03, 3, BIRD), "Meleagris gallopavo": chains(0.03, 4, BIRD)}
    fish = {"Gadus morhua": chains(0.1, 5, FISH), "Salmo salar": chains(0.1, 6, FISH)}
    path.write_text(fasta_text(birds, "Aves;Galliformes;Phasianidae") + fasta_text(fish))
    return path


def calls(choice, spectra):
    panel, _ = prepare(choice)
    return [identify(panel, [each]).call for each in spectra]


def table(folder, text):
    path = folder / "markers.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_birds_and_fish_beside_the_mammals(vertebrates, tmp_path):
    write_choice(tmp_path / "choice.json", choose_taxa(["mammals"], [vertebrates]))
    choice = load_choice({"path": tmp_path / "choice.json"})
    taxa = ["Gallus gallus", "Meleagris gallopavo", "Gadus morhua", "Salmo salar", "Vulpes vulpes"]
    found = calls(choice, [spectrum(taxon, choice.library, error=lambda mz: mz * 1e-4) for taxon in taxa])
    assert [call.taxon.split()[0] for call in found] == [taxon.split()[0] for taxon in taxa]
    assert choice.taxonomy.at_rank("Gallus gallus", "family") == "Phasianidae"
    assert not any(call.flags for call in found)


def test_birds_and_fish_are_not_taken_for_mammals(vertebrates, mammals):
    library = choose_taxa([], [vertebrates]).library
    for taxon in ("Gallus gallus", "Meleagris gallopavo", "Gadus morhua"):
        assert identify(mammals, [spectrum(taxon, library)]).call.taxon == ""


def test_a_built_table_calls_as_its_sequences_do(vertebrates, tmp_path):
    main(["markers", "build", str(vertebrates), "sheep", "--out", str(tmp_path / "own.tsv")])
    choice, library = choose_taxa([], [tmp_path / "own.tsv"]), choose_taxa([], [vertebrates]).library
    taxa = ["Gallus gallus", "Salmo salar", "Ovis aries"]
    *found, pig = calls(choice, [spectrum(taxon, library) for taxon in [*taxa, "Sus scrofa"]])
    assert [call.taxon for call in found] == taxa
    assert choice.taxonomy.lineage("Gallus")[1:4] == ["Phasianidae", "Galliformes", "Aves"]
    assert "outside_panel" in pig.flags


def test_a_table_of_bare_masses_and_private_names(tmp_path, real):
    rows = [f"{taxon},{mz}\n" for taxon, masses in MASSES.items() for mz in masses.split()]
    choice = choose_taxa([], [table(tmp_path, "".join(["taxon,mass\n", *rows]))])
    found = calls(choice, [real(f"bone/{genus}_*")[0] for genus in ("Ovis", "Capra", "Bos", "Cervus", "Sus")])
    assert "first" in found[0].candidates[0]
    assert [call.taxon for call in found[1:3]] == ["second", "third"]
    assert all("outside_panel" in call.flags and call.taxon not in MASSES for call in found[3:])
    assert prepare(choice)[1].taxa == list(MASSES)


def test_published_masses_of_a_sequenced_animal_do_it_no_harm(tmp_path, real):
    rows = [f"sheep,{name},{mz}\n" for name, mz in zip("ACFG", MASSES["first"].split(), strict=True)]
    choice = choose_taxa(["goat"], [table(tmp_path, "".join(["species,marker,m/z\n", *rows]))])
    assert [(c.taxon, c.flags) for c in calls(choice, real("bone/Ovis*"))] == [("Ovis aries", ())]


def test_pampas_table_is_a_panel(shared, real):
    choice = choose_taxa([], [shared / "data/sequences/pampa-markers.tsv"])
    assert len(choice.named) == 197
    assert [call.taxon for call in calls(choice, real("bone/Capra*"))] == ["Capra hircus"]


def test_restriction_by_name_and_clade():
    choice = choose_taxa(["Caprinae", "red deer", "bos_taurus", "9823"], [])
    assert choice.named == ("Caprinae", "Cervus elaphus", "Bos taurus", "Sus scrofa")
    calf, horse = calls(choice, [spectrum("Bos taurus"), spectrum("Equus caballus")])
    assert (calf.taxon, calf.flags) == ("Bos taurus", ())
    assert horse.taxon.startswith("Equ")
    assert horse.flags == ("outside_panel",)


@pytest.mark.parametrize(("typed", "meant"), [("Bos tauros", "Bos taurus"), ("Bovidea", "Bovidae")])
def test_a_misspelt_taxon_gets_a_suggestion(typed, meant):
    with pytest.raises(UserError, match=f"did you mean '{meant}'"):
        choose_taxa([typed], [])


@pytest.mark.parametrize(("changed", "family"), [(0, "Equidae"), (0.01, "")])
def test_an_unnamed_sequence_joins_a_family_only_if_all_but_the_same(shared, tmp_path, changed, family):
    horse = {
        chain: number_helix(protein.sequence, helix_consensus()).residues
        for chain in helix_consensus()
        for protein in read_fasta(shared / f"data/sequences/{chain}.fasta")
        if "Equus caballus" in protein.description
    }
    (tmp_path / "unknown.fasta").write_text(fasta_text({"sample 7": chains(changed, 1, horse)}))
    taxonomy = choose_taxa([], [tmp_path / "unknown.fasta"]).taxonomy
    assert [taxonomy.at_rank("sample 7", rank) for rank in ("order", "family")] == ["Perissodactyla", family]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("taxon,marker\nx,A\n", "no column 'sequence' or 'mz'"),
        ("taxon,mz\n", "holds no marker"),
        ("taxon,mz\nx,tall\n", "row 2: mz 'tall' is not a number"),
        ("taxon,mz\nx,11056\n", "row 2: m/z 11056 is not between"),
        ("taxon,mz\n,1105.6\n", "row 2: 'taxon' is empty"),
        ("taxon,sequence\nx,GVQ1\n", "row 2: '1' in 'GVQ1' is not an amino acid"),
        ("taxon,sequence,n_hyp,mz\nx,GVQGPPGPAGPR,1,1110.6\n", "has m/z 1105.57 with 1 hydroxylations"),
        ("taxon,mz,format_version\nx,1105.6,2\n", "newer paleopep"),
        (">albumin\nMKWVTFISLLLLFSSAYSRGVFRRDTHKSEIAHRFKDLGEEHFK\n", "no type I collagen"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause) as raised:
        choose_taxa([], [table(tmp_path, text)])
    assert "markers.csv" in str(raised.value)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    plain = "taxon,marker,mz\nAlces alces,A,1180.64\nAlces alces,G,3033.49\n"
    saved = "\ufeffElk markers\r\n\r\nMass;Taxon name ;MARKER\r\n"
    saved += "1180,64;Alces alces;A\r\n3033,49;Alces alces;G\r\n"
    first, second = (
        read_marker_table(table(tmp_path, text), shipped_library())[1][0] for text in (plain, saved)
    )
    assert (first.taxon, first.markers) == (second.taxon, second.markers)


def compare(capsys, *words):
    main(["markers", "compare", *map(str, words)])
    header, *rows = [line.split("\t") for line in capsys.readouterr().out.splitlines()]
    return header, {row[1] or row[0]: row[3:] for row in rows}


def test_listing_the_markers_that_separate_taxa(capsys, vertebrates):
    header, rows = compare(capsys, "sheep", "goat")
    assert header[3:5] == ["Ovis aries", "Capra hircus"]
    assert rows["G"][:2] == ["3033.49; 3017.50", "3093.49; 3077.50"]
    assert not {"A", "B", "C", "F"} & set(rows)

    _, rows = compare(capsys, "Caprinae", "red deer")
    assert rows["C"][:2] == ["1580.77", "1550.76"]
    assert "G" not in rows
    assert "Cervus elaphus has COL1A1_889-906 at 1560.81" in rows["COL1A2_889-906"][2]

    # Roe deer's B is listed at one mass only, and is red deer's all the same.
    assert set(compare(capsys, "roe deer", "red deer")[1]) == {"G"}
    assert compare(capsys, "Bos taurus", "Bison")[1] == {}
    assert len(compare(capsys, "Gallus", "Meleagris", "--add", vertebrates)[1]) > 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["compare", "sheep", "Ovis aries"], "two different taxa"),
        (["compare", "sheep", "Tapirus"], "Tapirus has no markers"),
        (["build", "absent.fasta", "--out", "x.tsv"], "'absent.fasta' is not a panel"),
        (["build", "own.fasta", "--out", "own.fasta"], "would be overwritten"),
    ],
)
def test_mistakes_on_the_command_line(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.fasta").write_text(">x\nGPP\n")
    with pytest.raises(SystemExit, match=cause):
        main(["markers", *words])
    assert [path.read_text() for path in tmp_path.iterdir()] == [">x\nGPP\n"]
