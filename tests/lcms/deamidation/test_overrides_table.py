import pytest

from paleopep.errors import UserError
from paleopep.formats.deamidation.overrides import read_overrides
from paleopep.lcms.deamidation.overrides import Override
from paleopep.planning.plan import prepare

HEADER = "format_version\trun\tpeptidoform\tcharge\tdecision\tn_deamidations\tstart_seconds\tend_seconds\n"


@pytest.mark.parametrize(
    "content",
    [
        (
            HEADER + "1\t'=1+1\tC[Carbamidomethyl]NK\t2\t\t1\t10.5\t20\n1\t'=1+1\tC[+57.0215]NK\t2\taccept\n"
        ).encode(),
        (
            "Checked on Monday\r\nRun;Peptide;Charge;Decision;N deamidations;Start seconds;End seconds\r\n"
            "=1+1;C[Carbamidomethyl]N[Deamidated]K;2+;Accept;1;10,5;20\r\n"
        ).encode("utf-16"),
    ],
)
def test_saved_and_typed_tables_read_alike(tmp_path, content):
    (tmp_path / "o.tsv").write_bytes(content)
    assert read_overrides(tmp_path / "o.tsv") == [
        Override("=1+1", "C[Carbamidomethyl]NK", 2, "accept", ((1, 10.5, 20.0),))
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2\tr\tANK\t2\taccept", "row 2: it was saved by a newer paleopep"),
        ("1\tr\tAN(de)K\t2\taccept", "row 2: 'AN.de.K' is not a peptide"),
        ("1\tr\tANK\t2\tmaybe", "row 2: decision 'maybe'"),
        ("1\tr\tANK\t2", "row 2: it gives neither"),
        ("1\tr\tANK\t2\t\t1\t30\t20", "row 2: end_seconds 20 is before"),
        ("1\tr\tANK\t2\t\t1\t30", "row 2: 'end_seconds' is empty"),
        ("1\tr\tANK\t2\taccept\n1\tr\tANK\t2\treject", "row 3: an earlier row says 'accept'"),
        ("1\tr\tANK\t2\t\t1\t1\t2\n1\tr\tANK\t2\t\t1\t1\t3", "row 3: an earlier row gives other bounds"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, cause):
    (tmp_path / "o.tsv").write_text(HEADER + rows + "\n")
    with pytest.raises(UserError, match=f"o.tsv, {cause}"):
        read_overrides(tmp_path / "o.tsv")


@pytest.mark.parametrize(
    ("settings", "role", "cause"),
    [
        ("{overrides: o.tsv}", "sample", "o.tsv, row 2: decision 'maybe'"),
        ("{searches: [comit]}", "sample", "there is no search 'comit'; there are comet"),
        ("{}", "blank", "the sample 'bone' has both blank and sample runs"),
    ],
)
def test_mistakes_stop_the_run_before_any_job(tmp_path, settings, role, cause):
    (tmp_path / "o.tsv").write_text(HEADER + "1\tr\tANK\t2\tmaybe\n")
    (tmp_path / "runs.csv").write_text(f"run,n_ms2,sample,role\na,5,bone,sample\nb,5,bone,{role}\n")
    (tmp_path / "searches.csv").write_text("search,file\ncomet,o.tsv\n")
    (tmp_path / "c.yaml").write_text(
        f"lcms: {{runs: runs.csv, searches: searches.csv, deamidation: {settings}}}"
    )
    with pytest.raises(UserError, match=cause):
        prepare([tmp_path / "c.yaml"], {}, tmp_path / "out", True)
