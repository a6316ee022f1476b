"""FASTA files whose headers were typed by hand, or which hold no protein."""

from paleopep.formats.common.fasta import read_fasta


def test_headers_that_share_their_first_word_are_different_entries(tmp_path):
    headers = [
        "Bos taurus COL1A1",
        "Bos taurus COL1A2",
        "Bos indicus COL1A1",
        "COL1A1 [Ovis]",
        "COL1A1 [Capra]",
    ]
    repeats = ["Bos indicus COL1A1", "P02754 lactoglobulin", "P02754 the same from another list"]
    (tmp_path / "a").write_text(
        "".join(f">{h}\nGPPGP{'S' if '1A2' in h else 'A'}GPR\n" for h in headers + repeats)
    )
    proteins = read_fasta(tmp_path / "a")
    assert [protein.header for protein in proteins] == [*headers, "P02754 lactoglobulin"]
    assert [protein.accession for protein in proteins][:3] == ["Bos", "Bos_2", "Bos_3"]


def test_nucleotides_get_a_warning(tmp_path, caplog):
    (tmp_path / "a").write_text(f">NM_1\n{'atgttcagcn' * 9}\n>silk\n{'GAGAGA' * 9}GSE\n>short\nGATTACA\n")
    assert len(read_fasta(tmp_path / "a")) == 3
    assert "look like DNA or RNA, and must be translated to match: 1 (NM_1)" in caplog.text
