"""Samples from the names of files: by the NAME_1, NAME_2 rule, or by the user's pattern."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable

from paleopep.errors import UserError
from paleopep.formats.maldi.spots import parse_spot
from paleopep.formats.samples.records import Assignment, FoundSpectrum
from paleopep.formats.samples.sheets import parse_role

# Judgement: a higher number at the end of a name counts samples, not replicates.
MAX_REPLICATES = 6
_NUMBERED = re.compile(r"(.+)_([0-9]{1,9})")
_FIELD = re.compile(r"\{([^\W\d]\w*)\}")
_FIELD_PATTERNS = {"spot": r"[A-Za-z]{1,2}\d{1,2}", "replicate": r"[^_./ ]+"}
_OWN_FIELDS = ("sample", "replicate", "role", "plate", "spot")
# A sample's name if that is free, and the spectra that it has, each with its replicate.
_Group = tuple[str, dict[FoundSpectrum, str]]


def _split(
    spectra: Iterable[FoundSpectrum], key: Callable[[FoundSpectrum], Hashable]
) -> list[list[FoundSpectrum]]:
    groups = defaultdict(list)
    for found in spectra:
        groups[key(found)].append(found)
    return list(groups.values())


def _number(found: FoundSpectrum) -> int:
    return int(found.stem.rpartition("_")[2])


def _numbered_groups(
    spectra: list[FoundSpectrum], keys: list[Callable[[FoundSpectrum], Hashable]]
) -> list[_Group]:
    """Files of one NAME. Where a number comes twice they are different samples, parted by the next key."""
    numbers = [_number(found) for found in spectra]
    if len(set(numbers)) < len(numbers) and keys:
        return [group for part in _split(spectra, keys[0]) for group in _numbered_groups(part, keys[1:])]
    if len(set(numbers)) < len(numbers) or max(numbers) > MAX_REPLICATES:
        return [(found.stem, {found: ""}) for found in spectra]
    return [(spectra[0].stem.rpartition("_")[0], dict(zip(spectra, map(str, numbers), strict=True)))]


def _spot_folder(found: FoundSpectrum) -> tuple[str, ...]:
    """A Bruker acquisition's path, down to the folder that it is named after."""
    named = [i for i, part in enumerate(found.parts) if found.stem == part or found.stem.endswith(f"_{part}")]
    spots = [i for i in named if len(found.parts[i]) > 2] or named
    return found.parts[: spots[-1] + 1] if spots else ()


def _longer_names(name: str, first: FoundSpectrum) -> list[str]:
    folders = _spot_folder(first)[:-2] if first.is_bruker else first.parts[:-1]
    return [name, "/".join([*folders, name]), first.file]


def group_by_name(spectra: list[FoundSpectrum], taken: Iterable[str] = ()) -> dict[FoundSpectrum, Assignment]:
    """NAME_1, NAME_2... are replicates unless a number passes 6; any other file is a sample of its own.

    So are the acquisitions of one Bruker spot. Samples that would share a name get their folders in front.
    """
    groups: list[_Group] = []
    numbered = []
    for found in spectra:
        if not (found.label or found.is_bruker) and _NUMBERED.fullmatch(found.stem):
            numbered.append(found)
        elif not found.is_bruker:
            groups.append((found.stem, {found: ""}))
    for part in _split(filter(lambda f: f.is_bruker, spectra), lambda f: (f.stem, _spot_folder(f))):
        groups.append((part[0].stem, dict.fromkeys(part, "")))
    for part in _split(numbered, lambda found: found.stem.rpartition("_")[0]):
        groups += _numbered_groups(part, [lambda f: f.parts[:-1], lambda f: f.parts[-1].removeprefix(f.stem)])

    used, assigned = set(taken), {}
    for length in range(3):
        names = [_longer_names(name, next(iter(files)))[length] for name, files in groups]
        counts, waiting = Counter(names), []
        for name, group in zip(names, groups, strict=True):
            if length < 2 and (counts[name] > 1 or name in used):
                waiting.append(group)
                continue
            while name in used:
                name += "+"
            used.add(name)
            assigned.update({found: Assignment(name, replicate) for found, replicate in group[1].items()})
        groups = waiting
    return assigned


def _compile(pattern: str) -> re.Pattern[str]:
    """A template such as {date}_{sample}_{spot}, with * for anything; or a regular expression."""
    source = pattern
    if _FIELD.search(pattern):
        pieces = _FIELD.split(pattern)
        pieces[::2] = [re.escape(text).replace(r"\*", ".*?") for text in pieces[::2]]
        pieces[1::2] = [f"(?P<{name}>{_FIELD_PATTERNS.get(name, '[^/]+?')})" for name in pieces[1::2]]
        source = ("(?:^|/)" if "/" in pattern else "^") + "".join(pieces) + "$"
    try:
        # R and most other languages write a named group without the P.
        compiled = re.compile(re.sub(r"\(\?<(?=\w)", "(?P<", source))
    except (re.error, OverflowError) as error:
        raise UserError(f"maldi.name_pattern '{pattern}' is not a valid pattern: {error}.") from None
    if not compiled.groups or (compiled.groupindex and not {"sample", "spot"} & set(compiled.groupindex)):
        raise UserError(
            f"maldi.name_pattern '{pattern}' does not say where the sample is; "
            "write it like '{date}_{sample}_{spot}'."
        )
    return compiled


def _names(found: FoundSpectrum, pattern: str) -> list[str]:
    """What a pattern is tried on. One that holds a / sees the folders too."""
    if "/" in pattern.replace("^/", ""):
        return ["/".join([*found.parts[:-1], found.stem]), found.file]
    if re.search(r"(?i)\.(txt|csv|tsv|mzx?ml|msd|gz)\$?$", pattern):
        return [found.parts[-1]]
    return [name for name in (found.label, found.stem) if name] + [found.parts[-1]] * ("{" not in pattern)


def match_pattern(spectra: list[FoundSpectrum], pattern: str) -> dict[FoundSpectrum, Assignment]:
    """What the pattern takes from each name that it fits. Fields other than ours are metadata."""
    compiled, assigned = _compile(pattern), {}
    for found in spectra:
        if match := next(filter(None, map(compiled.search, _names(found, pattern))), None):
            fields = match.groupdict("") or {"sample": match[1] or ""}
            origin = f"maldi.name_pattern, on {found.file}"
            assigned[found] = Assignment(
                fields.get("sample", "").strip(),
                fields.get("replicate", ""),
                parse_role(fields.get("role", ""), origin),
                fields.get("plate", ""),
                parse_spot(fields.get("spot", "")),
                {name: value for name, value in fields.items() if name not in _OWN_FIELDS},
                origin,
            )
    if spectra and not assigned:
        example = _names(spectra[0], pattern)[0]
        raise UserError(f"maldi.name_pattern '{pattern}' fits none of the names, such as '{example}'.")
    return assigned
