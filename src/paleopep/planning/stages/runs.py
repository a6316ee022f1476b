"""Which LC-MS/MS runs have a file to convert."""

from paleopep.planning.batching import batch_files
from paleopep.planning.config import Config
from paleopep.planning.context import Context
from paleopep.planning.programs import program_hash


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    runs = planned.get("lcms", {}).get("runs", {})
    files = {run_id: run["file"] for run_id, run in runs.items() if run["file"]}
    if not files:
        return None
    has_raw = any(file["path"].lower().endswith(".raw") for file in files.values())
    return {
        "names": {run_id: runs[run_id]["run"] for run_id in files},
        "batches": batch_files(files),
        "converters": {name: program_hash(name) for name in ("ThermoRawFileParser", "msconvert") if has_raw},
    }
