import pytest
from running import plan_of

from paleopep.errors import UserError
from paleopep.formats.deamidation.overrides import read_overrides
from paleopep.lcms.deamidation.overrides import Override
from paleopep.planning.config import complete, read_config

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
        ("3\tr\tANK\t2\taccept", "row 2: it was saved by a newer paleopep"),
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


def test_an_interfering_peptide_asks_for_a_refit(tmp_path):
    (tmp_path / "o.csv").write_text(
        "run,peptidoform,charge,n_deamidations,start_seconds,end_seconds,refit,interferer_mz,interferer_charge\n"
        "r,ANK,2,1,10,20,,,\nr,ANK,2,,,,,166.1,3+\nr,GNK,2,,,,TRUE,,\nr,SNK,2,0,1,2,no,,\n"
    )
    assert read_overrides(tmp_path / "o.csv") == [
        Override("r", "ANK", 2, "", ((1, 10, 20),), True, ((166.1, 3),)),
        Override("r", "GNK", 2, refit=True),
        Override("r", "SNK", 2, "", ((0, 1, 2),)),
    ]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [("maybe,,", "refit 'maybe'"), (",500,0", "a charge from 1"), (",500,", "'interferer_charge' is empty")],
)
def test_a_bad_refit_is_named(tmp_path, cells, cause):
    header = "run,peptidoform,charge,refit,interferer_mz,interferer_charge"
    (tmp_path / "o.csv").write_text(f"{header}\nr,ANK,2,{cells}\n")
    with pytest.raises(UserError, match=f"o.csv, row 2: .*{cause}"):
        read_overrides(tmp_path / "o.csv")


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
        plan_of(complete(read_config(tmp_path / "c.yaml"), "c.yaml"), tmp_path / "out")
