from paleopep.maldi.species.counts import count_taxa
from paleopep.report.maldi.codex import codex_section
from paleopep.report.maldi.counts import colours_of, counts_section

TAXA = {"a": "Ovis", "b": "Bos", "c": "Ovis", "d": ""}


def test_each_sample_is_counted_once_for_each_column():
    counts = count_taxa(TAXA, {"a": {"layer": "10"}, "b": {"layer": "2"}, "c": {"layer": "10"}, "d": {}})
    assert counts == [
        ("all", "all", "Ovis", 2),
        ("all", "all", "Bos", 1),
        ("all", "all", "unidentified", 1),
        ("layer", "2", "Bos", 1),
        ("layer", "10", "Ovis", 2),
        ("layer", "", "unidentified", 1),
    ]
    ((_, (bars, table)),) = counts_section(counts).blocks[0]["options"]
    assert table["rows"] == [["2", 0, 1, 0, 1], ["10", 2, 0, 0, 2], ["(not given)", 0, 0, 1, 1]]
    assert {bar["name"]: bar["x"] for bar in bars["data"]}["Ovis"] == [0, 2, 0]


def test_leaves_stand_in_the_order_of_the_book():
    places = {"a": ("V", "10r"), "b": ("V", "9v"), "c": ("IX", "70"), "d": ("IV", "3")}
    metadata = {name: {"Quire": quire, "Folio": folio} for name, (quire, folio) in places.items()}
    colours = colours_of(count_taxa(TAXA, {}))
    (diagram,) = codex_section(TAXA, metadata, colours).blocks
    assert diagram["layout"]["yaxis"]["categoryarray"] == ["IV", "V", "IX"]
    drawn = {trace["name"]: list(zip(trace["y"], trace["x"], strict=True)) for trace in diagram["data"]}
    assert drawn == {"Ovis": [("V", 1), ("IX", 0)], "Bos": [("V", 0)], "unidentified": [("IV", 0)]}
    assert not codex_section(TAXA, {}, colours).blocks
