import pytest

from paleopep.errors import UserError
from paleopep.formats.deamidation.peptide_tables import read_peptides


def test_a_peptide_table_is_read_as_people_type_it(tmp_path):
    (tmp_path / "p.csv").write_text("My peptides\nName;Sequence ;Hyp\nP1; gvqgppgpagpr;1\n", "utf-16")
    (peptide,) = read_peptides(tmp_path / "p.csv")
    assert (peptide.name, peptide.mz) == ("P1", pytest.approx(1105.575, abs=0.001))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "lists no peptide"),
        ("a,GVQGP(ox)PGR,1\n", r"row 2: the sequence holds '\('"),
        ("a,GVQGPR,2\n", "row 2: n_hyp is 2, but must be from 0 to 1"),
        ("a,GVQGPR,0.5\n", "not a whole number"),
        ("a,GVQGPR,1\na,GAQGPR,1\n", "row 3: there is already a peptide named 'a'"),
        ("a,GVQGPR,1\nb,GVQGPR,1\n", "row 3: 'b' is the same peptide as 'a'"),
    ],
)
def test_a_bad_peptide_table_is_refused(tmp_path, rows, cause):
    (tmp_path / "p.csv").write_text("peptide,sequence,n_hyp\n" + rows)
    with pytest.raises(UserError, match=rf"p\.csv.*{cause}"):
        read_peptides(tmp_path / "p.csv")
