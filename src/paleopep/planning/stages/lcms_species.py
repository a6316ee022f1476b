"""Settling which animals the samples of the LC-MS/MS branch are named among."""

from pathlib import Path

from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context
from paleopep.planning.stages.species import plan_taxa


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    if "comparison" not in planned:
        return None
    extra = [Path(path) for path in as_list(config.get("collagen", {}).get("fasta", []))]
    return plan_taxa("lcms.taxa", config["lcms"]["taxa"], extra, context)
