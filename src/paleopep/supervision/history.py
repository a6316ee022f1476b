"""What the summary says of how a run's results differ from the last run's. No table or page depends on it."""

import csv
import json
import math
from pathlib import Path
from statistics import fmean

from paleopep.formats.common.storage import read_json

# Results of the first release do not name their scale. Theirs is "fitted" unless it is the published one.
_AVERAGE_OF = {
    "orval": "the published Orval library",
    "study": "this study",
    "saved": "the study of a saved model",
    "fitted": "the study that the model was fitted to",
}
# Judgement: a change of the average by less than this share, about a usual interval, is not worth a sentence.
_MIN_SHIFT = 0.05


def facts_of(out: Path) -> dict[str, str]:
    """What is worth comparing of the results that are in the folder: the scale of their PQI, if any."""
    try:
        model = read_json(out / "maldi/pqi_model.json")
        with (out / "samples.tsv").open(encoding="utf-8", newline="") as stream:
            first = next(row for row in csv.DictReader(stream, delimiter="\t") if row["pqi"])
        scale = first.get("pqi_scale") if first.get("pqi_scale") in _AVERAGE_OF else model["source"]
        theta = {name: float(value) for name, value in model["theta"].items()}
        return {"pqi_scale": scale, "pqi_theta": json.dumps(theta)} if scale in _AVERAGE_OF else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, StopIteration, csv.Error):
        return {}


def changes(before: dict[str, str], now: dict[str, str]) -> list[str]:
    """A sentence for each change that could mislead someone who compares the two runs."""
    if "pqi_scale" not in before.keys() & now.keys() or before["pqi_theta"] == now["pqi_theta"]:
        return []
    was, is_now = before["pqi_scale"], now["pqi_scale"]
    old, new = json.loads(before["pqi_theta"]), json.loads(now["pqi_theta"])
    shifts = [new[name] - old[name] for name in old if name in new]
    if was == is_now == "saved":
        change = "it comes from another saved model"
    elif was != is_now and (was, is_now) != ("fitted", "study"):
        change = f"a PQI of 1 was the average of {_AVERAGE_OF[was]}, and is now that of {_AVERAGE_OF[is_now]}"
    elif not shifts or abs(fmean(shifts)) > math.log1p(_MIN_SHIFT):
        change = "the model was fitted again, and the study's average has moved"
    else:
        return []
    return [
        f"The scale of the PQI has changed since the previous run: {change}. Do not compare the two runs' "
        "values of pqi; pqi_orval in samples.tsv is on a fixed scale."
    ]
