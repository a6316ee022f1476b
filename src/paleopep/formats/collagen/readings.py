"""What a run's spectra say of collagen, as stored between jobs, and a sample's consensus as FASTA."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from paleopep.formats.common.fasta import Protein
from paleopep.formats.common.storage import read_json, update_json
from paleopep.lcms.sequencing.matches import CollagenMatch
from paleopep.lcms.sequencing.notation import Reading, Stretch

UNEXPLAINED_COLUMNS = (
    *("sample", "run", "scan", "rt_seconds", "precursor_mz", "n_markers", "score"),
    *("status", "peptide", "protein"),
)
SCORE_SCHEMA = pa.schema(
    [
        ("run", pa.string()),
        ("scan", pa.int64()),
        ("rt_seconds", pa.float64()),
        ("precursor_mz", pa.float64()),
        ("n_markers", pa.int8()),
        ("score", pa.float64()),
        ("is_collagen_like", pa.bool_()),
    ]
)


def store_matches(path: Path, matches: Sequence[CollagenMatch]) -> None:
    update_json(path, list(map(asdict, matches)))


def _reading(stored: dict[str, Any]) -> Reading:
    stretches = tuple(
        Stretch(tuple(map(tuple, own["slots"])), tuple(own["best"]), tuple(map(tuple, own["alternatives"])))
        for own in stored["stretches"]
    )
    return Reading(stored["chain"], stretches, stored["is_checked"])


def load_matches(path: Path) -> list[CollagenMatch]:
    return [
        CollagenMatch(**{**own, "reading": own["reading"] and _reading(own["reading"])})
        for own in read_json(path)
    ]


def consensus_record(sample: str, chain: str, letters: str) -> Protein:
    """A sample's chain as a FASTA record.

    Its taxon is "sample NAME", so that a sample called "sheep" or "9940" is not taken for that animal.
    """
    # Brackets, '=' and the like have a meaning in a header, so they are written as in a web address.
    name = re.sub(r"[^\w.+-]", lambda match: f"%{ord(match[0]):02X}", sample)
    return Protein(f"{chain}_{name}", f"OS=sample {name.replace('%20', ' ')} GN={chain}", letters)
