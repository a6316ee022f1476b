"""The shipped table of how fast each site of collagen deamidates."""

from functools import cache

from paleopep.formats.common.tables import read_table
from paleopep.locations import RESOURCES
from paleopep.maldi.deamidation.sites import SiteRate

RATE_TABLE = RESOURCES / "glutamine_rates.tsv"
RATE_COLUMNS = ("peptide", "sequence", "rate", "log_se", "n_samples")


@cache
def shipped_rates() -> tuple[SiteRate, ...]:
    """The rates learned from bone. Intact glutamine is the mean over these sites."""
    return tuple(
        SiteRate(
            row.text("peptide"),
            row.text("sequence"),
            row.number("rate"),
            row.number("log_se"),
            row.integer("n_samples"),
            is_averaged=True,
        )
        for row in read_table(RATE_TABLE, RATE_COLUMNS)
    )
