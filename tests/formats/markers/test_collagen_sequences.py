"""Users' FASTA files: whose collagen each record is, and where that animal belongs."""

import pytest
from collagen_cases import chains, fasta_text, procollagen

from paleopep.collagen.markers import parse_site
from paleopep.formats.markers.panels import choose_taxa, load_choice, write_choice
from paleopep.formats.markers.shipped_markers import shipped_helices

ALPHA_1, ALPHA_2 = map(procollagen, chains(0.02, 1).values())
SWISS_PROT = "RecName: Full=Collagen alpha-1(I) chain; Flags: Precursor"


def choice_of(folder, *records):
    (folder / "own.fasta").write_text("".join(f">{header}\n{sequence}\n" for header, sequence in records))
    return choose_taxa([], [folder / "own.fasta"])


@pytest.mark.parametrize(
    ("header", "taxon", "family"),
    [
        ("XP_000001.1 collagen alpha-1(I) chain [Alligator sinensis]", "Alligator sinensis", "Alligatoridae"),
        ("sp|P00001|CO1A1_XXXXX Collagen OS=Raja clavata (Thornback ray) PE=1", "Raja clavata", "Rajidae"),
        ("XP_000001.1 OX=8496 GN=COL1A1", "Alligator mississippiensis", "Alligatoridae"),
        (f"sp|P02453.3|CO1A1_BOVIN {SWISS_PROT}", "Bos taurus", "Bovidae"),
        (f"sp|P0C2W8.4|CO1A1_MAMAE {SWISS_PROT}", "Mammut americanum", "Mammutidae"),
        ("Struthio_camelus_COL1A1", "Struthio camelus", "Struthionidae"),
        ("COL1A1 of Canis familiaris, from the genome", "Canis lupus familiaris", "Canidae"),
        ("Struthio_anderssoni_COL1A1", "Struthio anderssoni", "Struthionidae"),
        ("x [Dodo ineptus] lineage=Aves;Columbiformes;Columbidae", "Dodo ineptus", "Columbidae"),
    ],
)
def test_a_header_gives_the_animal_and_its_lineage(tmp_path, header, taxon, family):
    choice = choice_of(tmp_path, (header, ALPHA_1))
    assert (choice.named, choice.taxonomy.at_rank(taxon, "family")) == ((taxon,), family)


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        (
            ["XP_000001.1 collagen alpha-1(I) chain", "XP_000002.1 Collagen alpha-2(I) chain"],
            ["unnamed animal"],
        ),
        (["9940", "pdb|3HQV|B Chain B"], ["unnamed animal"]),
        (
            [f"sp|P00001.1|CO1A1_XXXXX {SWISS_PROT}", "sp|P00002.1|CO1A2_YYYYY"],
            ["unnamed animal 1", "unnamed animal 2"],
        ),
    ],
)
def test_a_taxon_is_never_named_after_a_header(tmp_path, caplog, headers, names):
    choice = choice_of(tmp_path, *zip(headers, [ALPHA_1, ALPHA_2], strict=True))
    assert list(choice.named) == [f"{name} in own.fasta" for name in names]
    assert "add OS=Genus species" in caplog.text


def test_headers_that_start_with_the_same_genus(tmp_path):
    records = [
        ("Bos taurus COL1A1", ALPHA_1),
        ("Bos taurus COL1A2", ALPHA_2),
        ("Bos indicus COL1A1", ALPHA_1),
    ]
    added = choice_of(tmp_path, *records).added
    assert {own.taxon: len(own.covered) for own in added} == {"Bos taurus": 2, "Bos indicus": 1}


def test_mammals_does_not_shut_out_the_other_animals_of_the_collagen_setting(tmp_path):
    (tmp_path / "own.fasta").write_text(f">a [Struthio camelus]\n{ALPHA_1}\n>b [Ovis ammon]\n{ALPHA_2}\n")
    assert choose_taxa(["mammals"], [], [tmp_path / "own.fasta"]).named == ("Struthio camelus", "Mammalia")
    assert choose_taxa(["birds"], [], [tmp_path / "own.fasta"]).named == ("Aves",)


def test_type_iii_is_read_as_itself(tmp_path):
    helix = shipped_helices()["Ovis canadensis"]["COL3A1"].residues
    (sheep,) = choice_of(tmp_path, ("x [Ovis aries]", procollagen(helix))).added
    assert {site.chain for site in sheep.markers} == {"COL3A1"}


@pytest.mark.parametrize(
    ("title", "is_doubtful"), [("LOW QUALITY PROTEIN: collagen", True), ("collagen", False)]
)
def test_a_lone_residue_of_a_poor_record_is_doubted_and_stays_so_when_stored(tmp_path, title, is_doubtful):
    helix = shipped_helices()["Ovis aries"]["COL1A2"].residues
    record = (f"XP_000001.1 {title} [Ovis ammon]", procollagen(helix[:505] + "W" + helix[506:]))
    write_choice(tmp_path / "choice.json", choice_of(tmp_path, record))
    doubtful = load_choice({"path": tmp_path / "choice.json"}).library.references["Ovis ammon"].doubtful
    assert (parse_site("C") in doubtful, parse_site("A") in doubtful) == (is_doubtful, False)


@pytest.mark.parametrize(("changed", "family"), [(0, "Equidae"), (0.01, "")])
def test_an_unnamed_sequence_joins_a_family_only_if_all_but_the_same(tmp_path, changed, family):
    horse = {chain: own.residues for chain, own in shipped_helices()["Equus caballus"].items()}
    (tmp_path / "unknown.fasta").write_text(fasta_text({"sample 7": chains(changed, 1, horse)}))
    taxonomy = choose_taxa([], [tmp_path / "unknown.fasta"]).taxonomy
    assert [taxonomy.at_rank("sample 7", rank) for rank in ("order", "family")] == ["Perissodactyla", family]
