"""What the summary says of how a run's results differ from the last run's. No table or page depends on it."""

from pathlib import Path

from paleopep.formats.common.storage import read_json


def facts_of(out: Path) -> dict[str, str]:
    """What is worth comparing of the results that are in the folder."""
    try:
        return {"pqi_model": read_json(out / "maldi/pqi_model.json")["source"]}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def changes(before: dict[str, str], now: dict[str, str]) -> list[str]:
    """A sentence for each change that could mislead someone who compares the two runs."""
    if "pqi_model" in before.keys() & now.keys() and before["pqi_model"] != now["pqi_model"]:
        return ["The scale of the PQI has changed since the previous run, so the two runs' values differ."]
    return []
