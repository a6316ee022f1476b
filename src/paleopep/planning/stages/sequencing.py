"""Deciding whether collagen is read from the searches, and with what fragment tolerance."""

from paleopep.planning.config import Config
from paleopep.planning.context import Context


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "database" not in planned or "psms" not in planned:
        return None
    search = config["lcms"]["search"]
    given = [(search.get(f"fragment_tolerance_{unit.lower()}"), unit) for unit in ("ppm", "Da")]
    runs = planned["lcms"]["runs"]
    return {
        "settings": {
            "fdr": config["lcms"]["fdr"],
            "fragment_tolerance": next((pair for pair in given if pair[0]), None),
            "resolution": search["resolution"],
        },
        "sheet": [{key: run[key] for key in ("run", "sample", "role")} for run in runs.values()],
    }
