"""Whether a sample's own proteins are more deamidated than proteins that are surely modern."""

import math
from collections.abc import Iterator, Sequence

from paleopep.lcms.deamidation.estimates import INTERVAL, Fields
from paleopep.lcms.deamidation.places import CONTAMINANTS, OWN
from paleopep.lcms.deamidation.summaries import MIN_PEPTIDES, is_informative

MORE, LESS, ALIKE = "more deamidated", "less deamidated", "not distinguishable"
# Why a comparison cannot be tested.
TOO_FEW, TOO_UNCERTAIN, OTHER_BASIS = "too few peptides", "too uncertain", "measured in different ways"


def _difference(own: Fields, other: Fields) -> Fields:
    """The interval joins the two sides' margins in quadrature."""
    if min(own["n_independent"], other["n_independent"]) < MIN_PEPTIDES:
        return {"conclusion": TOO_FEW}
    if own["basis"] != other["basis"]:
        return {"conclusion": OTHER_BASIS}
    (a, a_low, a_high), (b, b_low, b_high) = ([row[name] for name in INTERVAL] for row in (own, other))
    low, high = a - b - math.hypot(a - a_low, b_high - b), a - b + math.hypot(a_high - a, b - b_low)
    undecided = ALIKE if is_informative(own) and is_informative(other) else TOO_UNCERTAIN
    conclusion = MORE if low > 0 else LESS if high < 0 else undecided
    return {"difference": a - b, "difference_low": low, "difference_high": high, "conclusion": conclusion}


def compare(group_rows: Sequence[Fields]) -> Iterator[Fields]:
    """Each sample's own proteins against the modern contaminants in it, and against those in each blank.

    A blank's other proteins are left out, as they may have been carried over from an ancient sample.
    """
    modern = {(row["sample"], row["residue"]): row for row in group_rows if row["group"] == CONTAMINANTS}
    blanks = list(dict.fromkeys(row["sample"] for row in group_rows if row["role"] == "blank"))
    for own in (row for row in group_rows if row["group"] == OWN and row["role"] != "blank"):
        for against, blank in [(CONTAMINANTS, ""), *(("blank", name) for name in blanks)]:
            other = modern.get((blank or own["sample"], own["residue"]), {"n_independent": 0})
            yield (
                {name: own.get(name) for name in ("sample", "residue", "fraction_deamidated")}
                | {"against": against, "blank": blank, "fraction_against": other.get("fraction_deamidated")}
                | _difference(own, other)
            )
