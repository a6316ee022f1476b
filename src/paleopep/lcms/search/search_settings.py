"""The one set of settings that every engine is run from, and the presets that fill it in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from paleopep.chem.enzymes import ENZYMES, Enzyme, Specificity
from paleopep.chem.masses import HYDROXYLATION, RESIDUE_MASSES
from paleopep.errors import UserError
from paleopep.lcms.peptides.modifications import mass_of

Strategy = Literal["narrow", "open", "refined", "multipass"]
Terminus = Literal["", "N-term", "C-term", "Protein N-term"]

OPEN_WINDOW_DA = (-150.0, 500.0)
PEPTIDE_MASS_DA = (500.0, 5500.0)
MIN_LENGTH = 6
UNKNOWN_CHARGES = (2, 3)
# Comet has nine places for them.
MAX_VARIABLE_KINDS = 9
_MODIFICATION = re.compile(
    r"\s*(.+?)\s*\(\s*(protein n-term|n-term|c-term)?\s*([A-Z]*)\s*\)\s*", re.IGNORECASE
)


@dataclass(frozen=True)
class ModificationRule:
    """A mass on any of `residues`, on a terminus, or on one of `residues` at a terminus."""

    name: str
    mass: float
    residues: str
    terminus: Terminus = ""

    def __str__(self) -> str:
        return f"{self.name} ({f'{self.terminus} {self.residues}'.strip()})"

    def positions(self, peptide: str) -> list[int]:
        """Where it could sit, counted from 1; a terminus counts as the residue at that end."""
        ends = [len(peptide)] if self.terminus == "C-term" else [1]
        places = ends if self.terminus else range(1, len(peptide) + 1)
        return [place for place in places if not self.residues or peptide[place - 1] in self.residues]


def parse_modification(text: str) -> ModificationRule:
    """From 'Deamidated (NQ)', 'Gln->pyro-Glu (N-term Q)', 'Acetyl (Protein N-term)' or '+58.0055 (C)'."""
    match = _MODIFICATION.fullmatch(text)
    if not match or not (match[2] or match[3]) or not set(match[3]) <= RESIDUE_MASSES.keys():
        raise UserError(
            f"The modification '{text}' should be a Unimod name or a mass, then its residues or terminus, "
            "as in 'Deamidated (NQ)', 'Gln->pyro-Glu (N-term Q)' or '+58.0055 (C)'."
        )
    mass = mass_of(match[1])
    if not mass:
        raise UserError(f"The modification '{text}' is not in Unimod; give its mass, as in '+58.0055 (C)'.")
    termini: dict[str, Terminus] = {
        "n-term": "N-term",
        "c-term": "C-term",
        "protein n-term": "Protein N-term",
    }
    return ModificationRule(match[1], mass, match[3], termini.get((match[2] or "").lower(), ""))


@dataclass(frozen=True)
class Tolerance:
    """A mass tolerance, which holds on either side."""

    value: float
    unit: Literal["ppm", "Da"]

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}"

    def da(self, mass: Any) -> Any:
        """The tolerance in daltons at one mass, or at each of an array."""
        return mass * self.value * 1e-6 if self.unit == "ppm" else self.value + 0 * mass


# By resolution: customary windows for each kind of analyser (judgement).
PRECURSOR_TOLERANCES = {
    "high": Tolerance(20, "ppm"),
    "medium": Tolerance(50, "ppm"),
    "low": Tolerance(2.5, "Da"),
}
FRAGMENT_TOLERANCES = {
    "high": Tolerance(20, "ppm"),
    "medium": Tolerance(0.05, "Da"),
    "low": Tolerance(0.5, "Da"),
}


@dataclass(frozen=True)
class SearchSettings:
    """One pass of one engine.

    With `whole_entries`, each database entry is one peptide, never cut. With `is_exhaustive`, the engine is
    given every peptide, however large the search. With `is_first_pass`, the shortlist counts a precursor's
    13C atoms among the `max_modifications`.
    """

    enzyme: Enzyme
    specificity: Specificity
    missed_cleavages: int
    fixed: tuple[ModificationRule, ...]
    variable: tuple[ModificationRule, ...]
    max_modifications: int
    precursor: Tolerance
    fragment: Tolerance
    is_open: bool = False
    whole_entries: bool = False
    is_exhaustive: bool = False
    is_first_pass: bool = False

    @property
    def lengths(self) -> range:
        return range(MIN_LENGTH, 1 + (60 if self.whole_entries else 35 if self.specificity == "none" else 45))

    @property
    def resolves_precursor_isotopes(self) -> bool:
        return bool(self.precursor.da(1500) < 0.4)

    @property
    def resolves_fragment_isotopes(self) -> bool:
        return bool(self.fragment.da(1000) < 0.1)

    @property
    def max_isotope_error(self) -> int:
        """How many 13C atoms a precursor may hold. Without this, a wrongly picked peak looks deamidated."""
        return 2 if self.resolves_precursor_isotopes and not self.is_open else 0

    @property
    def has_hydroxyproline(self) -> bool:
        return any(is_hydroxyproline(rule) for rule in self.variable)

    def fixed_mass(self, residue: str) -> float:
        return sum(rule.mass for rule in self.fixed if residue in rule.residues)

    def fixed_terminal_mass(self, terminus: Terminus) -> float:
        return sum(rule.mass for rule in self.fixed if rule.terminus == terminus)


def is_hydroxyproline(rule: ModificationRule) -> bool:
    return "P" in rule.residues and not rule.terminus and abs(rule.mass - HYDROXYLATION) < 0.01


_COMMON = {
    "enzyme": "trypsin",
    "missed_cleavages": 2,
    "fixed_modifications": ["Carbamidomethyl (C)"],
    "variable_modifications": ["Oxidation (M)", "Deamidated (NQ)"],
    "max_modifications": 3,
}
HYDROXYPROLINE = "Oxidation (P)"
_DAMAGE = ["Deamidated (NQ)", "Dioxidation (MW)", "Gln->pyro-Glu (N-term Q)", "Glu->pyro-Glu (N-term E)"]
_ANCIENT = {**_COMMON, "specificity": "semi", "max_modifications": 4}
PRESETS: dict[str, dict[str, Any]] = {
    "default": _COMMON,
    "ancient": {**_ANCIENT, "variable_modifications": ["Oxidation (MW)", *_DAMAGE]},
    "collagen": {**_COMMON, "variable_modifications": [HYDROXYPROLINE, "Oxidation (MK)", "Deamidated (NQ)"]},
    "bone": {**_ANCIENT, "variable_modifications": [HYDROXYPROLINE, "Oxidation (MKW)", *_DAMAGE]},
    # Enamel is cut by its own proteases in life, and is extracted with acid, without digestion or alkylation.
    "enamel": {
        **_COMMON,
        "enzyme": "none",
        "fixed_modifications": [],
        "variable_modifications": [
            HYDROXYPROLINE,
            "Oxidation (MW)",
            *_DAMAGE,
            "Phospho (ST)",
            "Arg->Orn (R)",
        ],
        "max_modifications": 4,
    },
}


def _tolerance(values: Mapping[str, Any], kind: str) -> Tolerance | None:
    ppm, da = values.get(f"{kind}_tolerance_ppm"), values.get(f"{kind}_tolerance_da")
    if ppm and da:
        raise UserError(f"Set lcms.search.{kind}_tolerance_ppm or {kind}_tolerance_da, but not both.")
    return Tolerance(ppm, "ppm") if ppm else Tolerance(da, "Da") if da else None


def check_modifications(fixed: tuple[ModificationRule, ...], variable: tuple[ModificationRule, ...]) -> None:
    for rule in fixed:
        if rule.terminus == "Protein N-term" or (rule.terminus and rule.residues):
            raise UserError(f"The modification '{rule}' can only be variable, as engines cannot fix it.")
    sites = [site for rule in fixed for site in rule.residues or [rule.terminus]]
    if repeated := sorted({site for site in sites if sites.count(site) > 1}):
        raise UserError(f"Two fixed modifications are set on {repeated[0]}; keep one.")
    if len(variable) > MAX_VARIABLE_KINDS:
        raise UserError(f"At most {MAX_VARIABLE_KINDS} variable modifications can be searched at once.")


def make_settings(values: Mapping[str, Any], precursors: str, fragments: str) -> SearchSettings:
    """The last pass's settings, from a preset with the user's changes and the run's two resolutions.

    Unless a specificity is asked for, a search that first finds its proteins ends semi-specific.
    """
    fixed = tuple(map(parse_modification, values["fixed_modifications"]))
    variable = tuple(map(parse_modification, values["variable_modifications"]))
    check_modifications(fixed, variable)
    is_refined = values["strategy"] in ("refined", "multipass")
    settings = SearchSettings(
        enzyme=ENZYMES[values["enzyme"]],
        specificity=values.get("specificity", "semi" if is_refined else "full"),
        missed_cleavages=values["missed_cleavages"],
        fixed=fixed,
        variable=variable,
        max_modifications=values["max_modifications"],
        precursor=_tolerance(values, "precursor") or PRECURSOR_TOLERANCES[precursors],
        fragment=_tolerance(values, "fragment") or FRAGMENT_TOLERANCES[fragments],
        is_exhaustive=values.get("exhaustive", False),
    )
    if not settings.enzyme.residues:
        settings = replace(settings, specificity="none")
    return as_open(settings) if values["strategy"] == "open" else settings


def as_open(settings: SearchSettings) -> SearchSettings:
    """The same search made open. The shift replaces all variable modifications but hydroxyproline."""
    return replace(settings, is_open=True, variable=tuple(filter(is_hydroxyproline, settings.variable)))
