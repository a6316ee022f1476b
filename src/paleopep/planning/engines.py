"""Which searches are run here: one for each engine, strategy and specificity."""

from itertools import product
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.programs import COMET_MISSING, find_program
from paleopep.lcms.search.search_settings import HYDROXYPROLINE, PRESETS, make_settings
from paleopep.planning.config import Config, as_list
from paleopep.planning.context import Context
from paleopep.planning.programs import program_hash

_SPECIFICITY_WORDS = {"full": "specific", "semi": "semi-specific", "none": "non-specific"}
_TRYPTIC_WORDS = {"full": "tryptic", "semi": "semi-tryptic", "none": "non-specific"}


def _enzyme_words(values: Config) -> str:
    first, final = (
        make_settings({**values, "strategy": strategy}, "high", "high").specificity
        for strategy in ("narrow", values["strategy"])
    )
    words = _TRYPTIC_WORDS if values["enzyme"] in ("trypsin", "none") else _SPECIFICITY_WORDS
    passes = ", then ".join(dict.fromkeys([words[first], words[final]]))
    return passes if words is _TRYPTIC_WORDS else f"{values['enzyme']}, {passes}"


def _variants(settings: Config, preset: str, has_library: bool) -> dict[str, Config]:
    """The settings that are prepared once for all the engines, by an id. `label` tells them apart."""
    changes = settings["search"]
    strategies, specificities = as_list(changes["strategy"]), as_list(changes.get("specificity"))
    variants = {}
    for strategy, specificity in product(strategies, specificities):
        values = {**PRESETS[preset], **changes, "strategy": strategy}
        if specificity:
            values["specificity"] = specificity
        if has_library and not make_settings(values, "high", "high").has_hydroxyproline:
            values["variable_modifications"] = [HYDROXYPROLINE, *values["variable_modifications"]]
        if strategy == "open" and "fasta" not in settings:
            raise UserError("An open search needs lcms.fasta: the collagen database is too large for one.")
        label = [strategy] * (len(strategies) > 1) + [specificity] * (len(specificities) > 1)
        variants["-".join(filter(None, [strategy, specificity]))] = {
            "values": values,
            "label": label,
            "facets": {"enzyme": _enzyme_words(values), "strategy": strategy, "preset": preset},
            "has_library": has_library and strategy != "open",
        }
    return variants


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    settings = config.get("lcms", {})
    engines = as_list(settings.get("engines", [] if "searches" in settings else "sage"))
    if "runs" not in planned and engines and "engines" in settings:
        raise UserError("lcms.engines is set, but there is no run to search; list files in lcms.runs.")
    if "runs" not in planned or not engines:
        return None
    has_library = "database" in planned
    if "fasta" not in settings and not has_library:
        raise UserError("The runs cannot be searched without a protein database; set lcms.fasta.")
    if "comet" in engines and not find_program("Comet") and not context.uses_conda:
        raise UserError(COMET_MISSING)
    if "contaminants" in settings:
        read_fasta(Path(settings["contaminants"]))
    variants = _variants(
        settings, settings.get("preset", "collagen" if has_library else "default"), has_library
    )
    for variant in variants.values():
        variant["searches"] = {engine: "-".join([engine, *variant["label"]]) for engine in engines}
        databases = [Path(settings["fasta"]).name] if "fasta" in settings else []
        variant["facets"]["database"] = " + ".join(
            databases + ["combinatorial collagen"] * variant["has_library"]
        )
    return {
        "engines": engines,
        "variants": variants,
        "enzyme": next(iter(variants.values()))["values"]["enzyme"],
        "has_proteins": "fasta" in settings or "contaminants" in settings,
        "contaminants": context.files.track(settings["contaminants"]) if "contaminants" in settings else None,
        "programs": {engine: program_hash("Comet") if engine == "comet" else "" for engine in engines},
        "searches": [
            f"{run}/{variant}.{engine}"
            for run in planned["runs"]["names"]
            for variant in variants
            for engine in engines
        ],
    }
