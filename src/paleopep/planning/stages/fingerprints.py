"""Checking that the column which groups fingerprints exists."""

from paleopep.errors import UserError
from paleopep.planning.config import Config
from paleopep.planning.context import Context


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "species" not in planned:
        return None
    settings = dict(config["maldi"]["fingerprints"])
    group_by, columns = settings.pop("group_by"), ["taxon", *planned["maldi"]["metadata_columns"]]
    if group_by not in columns:
        raise UserError(
            f"Setting 'maldi.fingerprints.group_by': '{group_by}' is not one of {', '.join(columns)}."
        )
    cells = {} if group_by == "taxon" else planned["maldi"]["metadata"]
    return {"groups": {name: row.get(group_by, "") for name, row in cells.items()}, "settings": settings}
