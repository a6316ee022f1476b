"""Which searches are run here: one for each engine, strategy and specificity, and those de novo."""

from itertools import product
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.common.fasta import read_fasta
from paleopep.formats.runs.programs import (
    CASANOVO_MISSING,
    COMET_MISSING,
    NO_ENGINE,
    SAGE_MISSING,
    find_program,
    has_sage,
)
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
        if "tags" in as_list(settings.get("de_novo", [])):
            values["uses_tags"] = True
        if has_library and not make_settings(values, "high", "high").has_hydroxyproline:
            values["variable_modifications"] = [HYDROXYPROLINE, *values["variable_modifications"]]
        if strategy == "open" and "fasta" not in settings:
            raise UserError("An open search needs lcms.fasta: the collagen database is too large for one.")
        label = [strategy] * (len(strategies) > 1) + [specificity] * (len(specificities) > 1)
        variants["-".join(filter(None, [strategy, specificity]))] = {
            "values": values,
            "label": label,
            "factors": {"enzyme": _enzyme_words(values), "strategy": strategy, "preset": preset},
            "has_library": has_library and strategy != "open",
        }
    return variants


def _engines(settings: Config, uses_conda: bool) -> list[str]:
    """Those asked for. By default Sage, or Comet on a system without it, or none if results are brought."""
    has_comet = uses_conda or find_program("Comet") is not None
    if "engines" not in settings:
        if "searches" not in settings and not has_sage() and not has_comet:
            raise UserError(NO_ENGINE)
        return [] if "searches" in settings else ["sage" if has_sage() else "comet"]
    engines = as_list(settings["engines"])
    if "comet" in engines and not has_comet:
        raise UserError(COMET_MISSING)
    if "sage" in engines and not has_sage() and not uses_conda:
        raise UserError(SAGE_MISSING)
    return engines


def _casanovo(settings: Config, context: Context) -> Config:
    """The files that Casanovo's rule depends on."""
    given = settings.get("casanovo", {})
    if "checkpoint" not in given:
        raise UserError(
            "Casanovo needs a model: set lcms.casanovo.checkpoint to a .ckpt file of its weights."
        )
    if "program" not in given and not find_program("Casanovo") and not context.uses_conda:
        raise UserError(CASANOVO_MISSING)
    files = {f"casanovo_{name}": context.files.track(path) for name, path in given.items()}
    return files | {"casanovo_on_path": "" if "program" in given else program_hash("Casanovo")}


def plan(config: Config, planned: Config, context: Context) -> Config | None:
    settings = config.get("lcms", {})
    if "runs" not in planned:
        if asked := [name for name in ("engines", "de_novo") if settings.get(name)]:
            raise UserError(
                f"lcms.{asked[0]} is set, but there is no run to search; list files in lcms.runs."
            )
        return None
    engines, de_novo = _engines(settings, context.uses_conda), as_list(settings.get("de_novo", []))
    if not engines and not de_novo:
        return None
    if taken := {search["search"] for search in planned["lcms"]["searches"].values()} & {*de_novo}:
        raise UserError(
            f"{settings['searches']}: the search '{min(taken)}' has a name that is in lcms.de_novo; "
            "give it another."
        )
    has_library = "database" in planned
    if engines and "fasta" not in settings and not has_library:
        alone = " For de novo sequencing alone, set lcms.engines to []." * bool(de_novo)
        raise UserError(f"The runs cannot be searched without a protein database; set lcms.fasta.{alone}")
    if "contaminants" in settings:
        read_fasta(Path(settings["contaminants"]))
    variants = _variants(
        settings, settings.get("preset", "collagen" if has_library else "default"), has_library
    )
    for variant in variants.values():
        variant["searches"] = {engine: "-".join([engine, *variant["label"]]) for engine in engines}
        databases = [Path(settings["fasta"]).name] if "fasta" in settings else []
        variant["factors"]["database"] = " + ".join(
            databases + ["combinatorial collagen"] * variant["has_library"]
        )
    values = next(iter(variants.values()))["values"]
    names = [*(f"{variant}.{engine}" for variant in variants for engine in engines), *de_novo]
    return {
        "engines": engines,
        "first_engine": "sage" if has_sage() or "sage" in engines else "comet",
        "variants": variants,
        "enzyme": values["enzyme"],
        "de_novo": de_novo,
        "tag_settings": {**values, "strategy": "narrow"},
        **(_casanovo(settings, context) if "casanovo" in de_novo else {}),
        "has_proteins": "fasta" in settings or "contaminants" in settings,
        "contaminants": context.files.track(settings["contaminants"]) if "contaminants" in settings else None,
        "programs": {"sage": "", "comet": program_hash("Comet") if "comet" in engines else ""},
        "searches": [f"{run}/{name}" for run in planned["runs"]["names"] for name in names],
    }
