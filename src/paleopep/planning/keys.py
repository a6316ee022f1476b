"""Names for things in work/: short hashes of their content, and users' names made safe for a file."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

_MAX_NAME_LENGTH = 48


def short_hash(value: Any) -> str:
    """A short, stable name for any JSON value. The order of a dict's keys counts."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24]


def safe_names(names: Sequence[str], identities: Sequence[Any] = ()) -> list[str]:
    """For each name, one that suits a file, a wildcard and a shell, and is unique whatever its case.

    A name that had to change, or that another shares, gets a hash of its identity (by default, of itself).
    """
    counts = Counter(name.lower() for name in names)
    safe = []
    for name, identity in zip(names, identities or names, strict=True):
        plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name).strip("-")[:_MAX_NAME_LENGTH]
        is_own = plain == name and counts[name.lower()] == 1
        safe.append(plain if is_own else f"{plain}--{short_hash(identity)[:10]}")
    return safe
