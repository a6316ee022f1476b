"""What collation needs to tie each results file to its runs."""

from collections import Counter, defaultdict
from pathlib import Path

from paleopep.errors import UserError
from paleopep.lcms.psms.run_names import run_key, run_name
from paleopep.planning.config import Config
from paleopep.planning.context import Context


def _run_keys(runs: Config) -> dict[str, list[str]]:
    """The keys by which results may name each run. One that two runs share identifies neither."""
    named = {run["run"]: run_key(run["run"]) for run in runs.values()}
    filed = {run["run"]: run_key(run["file"]["path"]) for run in runs.values() if run["file"]}
    n_named, n_filed = Counter(named.values()), Counter(filed.values())
    keys = {name: [key] if n_named[key] == 1 else [] for name, key in named.items()}
    for name, key in filed.items():
        if n_filed[key] == 1 and key not in n_named:
            keys[name].append(key)
    return keys


def _is_peak_list(run: Config) -> bool:
    return bool(run["file"]) and run["file"]["path"].lower().removesuffix(".gz").endswith(".mgf")


def _listings(searches: Config, keys: dict[str, list[str]]) -> Config:
    by_key = {key: name for name, own in keys.items() for key in own}
    listed_for = defaultdict(set)
    for search in searches.values():
        listed_for[search["file"]["path"]].add(search["run"])
    listings = {}
    for row, (search_id, search) in enumerate(searches.items()):
        path = Path(search["file"]["path"])
        guesses = [by_key[key] for key in (run_key(path.name), run_key(path.parent.name)) if key in by_key]
        others = listed_for[str(path)] - {"", search["run"]}
        listings[search_id] = {
            "row": row,
            "run": search["run"],
            "fallback": next(iter(guesses or (keys if len(keys) == 1 else [run_name(path.name)]))),
            "siblings": sorted({key for other in others for key in keys.get(other) or [run_key(other)]}),
        }
    return listings


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "lcms" not in planned or not (planned["lcms"]["searches"] or "engines" in planned):
        return None
    runs, searches = planned["lcms"]["runs"], planned["lcms"]["searches"]
    for search in searches.values():
        if search["search"] in (config["lcms"].get("engines") or ()):
            raise UserError(
                f"{config['lcms']['searches']}: the search '{search['search']}' has the name of an engine "
                "in lcms.engines; give it another."
            )
    keys = _run_keys(runs)
    described = {
        run_id: {
            **run,
            "file": run["file"] is not None,
            "keys": keys[run["run"]],
            "is_peak_list": _is_peak_list(run),
        }
        for run_id, run in runs.items()
    }
    listings, listed_for = _listings(searches, keys), defaultdict(list)
    for search_id, listing in listings.items():
        listed_for[listing["run"]].append(search_id)
    return {"runs": described, "listings": listings, "listed_for": listed_for}
