"""A table of q values for the mixed model alone: the user's, or maldi/deamidation.tsv from earlier runs."""

import math
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.tables import read_table
from paleopep.maldi.pqi.pqi import QValues

_COLUMNS = ("sample", "replicate", "peptide", "q", "reliability")


def read_q_values(path: Path) -> QValues:
    """Numbers may be missing. A row whose optional `in_pqi` is false is passed over."""
    lines: dict[tuple[str, str, str], int] = {}
    q, reliability = [], []
    for row in read_table(path, _COLUMNS, ["in_pqi"]):
        if row["in_pqi"].lower() == "false":
            continue
        key = (row.text("sample"), row.text("replicate"), row.text("peptide"))
        if lines.setdefault(key, row.line) != row.line:
            raise row.error(
                "sample '{}', replicate '{}' and peptide '{}' are in row {} too.".format(*key, lines[key])
            )
        q.append(math.nan if row.is_missing("q") else row.number("q"))
        reliability.append(math.nan if row.is_missing("reliability") else row.number("reliability"))
    if not lines:
        raise UserError(f"{path} holds no q values.")
    sample, replicate, peptide = zip(*lines, strict=True)
    return QValues.from_columns(sample, replicate, peptide, q, reliability)
