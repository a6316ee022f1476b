"""The user's cache folder, which holds what depends on the installed code and not on a study."""

import os
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


@cache
def user_cache() -> Path | None:
    """None where it cannot be written. PALEOPEP_CACHE names another folder."""
    try:
        folder = Path(os.environ.get("PALEOPEP_CACHE") or user_cache_path("paleopep")).absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None
