"""The shipped tables are what our code computes from their sources."""

from paleopep.cli import main
from paleopep.formats.markers.ncbi_taxonomy import read_ncbi_taxonomy
from paleopep.locations import RESOURCES


def test_the_shipped_tables_are_what_the_command_rebuilds(shared, tmp_path):
    fasta, tables = (
        sorted(map(str, shared.glob(pattern)))
        for pattern in ("data/sequences/*.fasta", "data/markers/*_reference_*.csv")
    )
    main(["markers", "rebuild", *fasta, "--published", *tables, "--out", str(tmp_path)])
    written = sorted(tmp_path.iterdir())
    assert len(written) == 7
    assert [
        own.name for own in written if own.read_text("utf-8") != (RESOURCES / own.name).read_text("utf-8")
    ] == []


def test_the_tree_keeps_named_taxa_and_drops_obscure_clades(tmp_path):
    rows = [
        "1,Amniota,7742,clade",
        "2,Aves,1,class",
        "3,Galliformes,2,order",
        "4,Gallus,3,genus",
        "5,Gallus,4,subgenus",
        "6,Gallus gallus,5,species",
        "7,Gallus gallus spadiceus,6,subspecies",
        "8,Gallus sp. X1,4,species",
        "9,unclassified Galliformes,3,no rank",
    ]
    (tmp_path / "ncbi.csv").write_text("\n".join(["Taxon Id,Scientific name,Parent,Rank", *rows]))
    tree = read_ncbi_taxonomy(tmp_path / "ncbi.csv")
    expected = ["Gallus gallus spadiceus", "Gallus gallus", "Gallus", "Galliformes", "Aves", "Vertebrata"]
    assert tree.lineage(expected[0]) == expected == list(reversed(tree.taxa))
    assert tree["Aves"].n_species == 1


def test_a_table_of_the_mammals_alone(shared):
    tree = read_ncbi_taxonomy(shared / "data/sequences/ncbi-taxonomy-mammals.tsv")
    assert [tree.at_rank("Ovis aries", rank) for rank in ("family", "class")] == ["Bovidae", "Mammalia"]
