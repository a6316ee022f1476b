"""What a run notes for later ones. A note carries a checksum, and a damaged one counts as absent."""

import hashlib
import json
from pathlib import Path
from typing import Any

from paleopep.formats.common.storage import write_text


def _wrapped(text: str) -> str:
    return f'{{"checksum": "{hashlib.sha256(text.encode()).hexdigest()}", "note":\n{text}}}\n'


def remember(path: Path, note: dict[str, Any]) -> None:
    write_text(path, _wrapped(json.dumps(note, allow_nan=False)))


def recall(path: Path) -> dict[str, Any]:
    """The note, or nothing if it is missing or is not as it was written."""
    try:
        stored = path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return {}
    text = stored.partition("\n")[2][:-2]
    return dict(json.loads(text)) if stored == _wrapped(text) else {}
