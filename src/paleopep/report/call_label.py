"""How a species call of either branch is named in sentences and tables."""

from collections.abc import Mapping
from typing import Any


def call_label(call: Mapping[str, Any]) -> str:
    """As in "Bos taurus (cattle)"."""
    return f"{call['taxon']} ({call['common_name']})" if call["common_name"] else str(call["taxon"])
