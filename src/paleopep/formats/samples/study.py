"""A MALDI study: its spectra, and the sample that each belongs to."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from paleopep.errors import UserError
from paleopep.formats.maldi.finding import content_files, find_spectra, passed_over
from paleopep.formats.samples.matching import match_files, match_spots
from paleopep.formats.samples.naming import MAX_REPLICATES, group_by_name, match_pattern
from paleopep.formats.samples.records import Assignment, FoundSpectrum, describe, role_in_name
from paleopep.formats.samples.sheets import ListedSample, read_sheet
from paleopep.formats.spectra import list_members
from paleopep.wording import counted, listed

__all__ = ["Study", "StudySpectrum", "assign_samples", "content_files", "find_spectra", "list_members"]


@dataclass(frozen=True)
class StudySpectrum:
    """A spectrum of the study, with its sample.

    `file` is unique in the study, and `replicate` in the sample. An unknown plate or spot is empty.
    """

    file: str
    path: Path
    member: str
    sample: str
    replicate: str
    role: str
    plate: str
    spot: str


@dataclass(frozen=True)
class Study:
    """The spectra, the sheet's `metadata` by sample and column, and `notes` for the closing summary."""

    spectra: list[StudySpectrum]
    metadata: dict[str, dict[str, str]]
    notes: list[str]


def _sizes(assigned: dict[FoundSpectrum, Assignment]) -> str:
    n_samples = len({assignment.sample for assignment in assigned.values()})
    return f"{counted(len(assigned), 'spectrum', 'spectra')} to {counted(n_samples, 'sample')}"


def _by_name(
    spectra: list[FoundSpectrum], taken: set[str], notes: list[str]
) -> dict[FoundSpectrum, Assignment]:
    assigned = group_by_name(spectra, taken)
    sizes = Counter(assignment.sample for assignment in assigned.values())
    numbered = {found: assignment for found, assignment in assigned.items() if assignment.replicate}
    alone = [found for found, given in assigned.items() if not given.replicate and sizes[given.sample] == 1]
    if numbered:
        notes.append(
            "Files named NAME_1, NAME_2 and so on were taken as replicates, which assigns "
            f"{_sizes(numbered)}."
        )
    if len(numbered) + len(alone) < len(assigned):
        notes.append("Repeated acquisitions of one Bruker spot were taken as replicates.")
    if alone:
        notes.append(
            f"{counted(len(alone), 'spectrum was', 'spectra were each')} taken as a sample of its own. Only "
            f"names that end in _1 to _{MAX_REPLICATES} are grouped automatically. To group other "
            "replicates, use --one-sample, a sample sheet, a plate map or maldi.name_pattern."
        )
    return assigned


def _metadata(given: dict[str, list[Assignment]], notes: list[str]) -> dict[str, dict[str, str]]:
    columns = dict.fromkeys(column for rows in given.values() for row in rows for column in row.metadata)
    metadata: dict[str, dict[str, str]] = {sample: {} for sample in given}
    for column in columns:
        mixed = []
        for sample, rows in given.items():
            values = sorted({row.metadata.get(column, "") for row in rows} - {""})
            metadata[sample][column] = "; ".join(values)
            mixed += [sample] * (len(values) > 1)
        if mixed:
            notes.append(f"'{column}' differs between the rows of {listed(mixed)}; the values were joined.")
    return metadata


def _role(sample: str, rows: list[Assignment], notes_roles: list[str]) -> str:
    stated = {row.role: row for row in rows if row.role}
    if len(stated) > 1:
        first, second, *_ = stated.values()
        raise UserError(
            f"{second.origin}: '{sample}' is a {second.role} here, but a {first.role} in {first.origin}."
        )
    role = next(iter(stated), "") or role_in_name(sample)
    notes_roles += [sample] * (not stated and role != "sample")
    return role


def _replicates(spectra: list[tuple[FoundSpectrum, Assignment]]) -> list[str]:
    """The replicates as given; the others are numbered by file name, with the numbers that are left."""
    rows: dict[str, Assignment] = {}
    for _, row in spectra:
        if row.replicate and rows.setdefault(row.replicate, row).origin != row.origin:
            raise UserError(
                f"{row.origin}: sample '{row.sample}' has replicate {row.replicate} already "
                f"({rows[row.replicate].origin}); number them differently, or give no replicates."
            )
    free = (str(n) for n in range(1, 2 * len(spectra) + 1) if str(n) not in rows)
    times, names = Counter[str](), []
    for _, row in spectra:
        times[row.replicate] += 1
        name = row.replicate or next(free)
        # One row may cover several acquisitions.
        names.append(f"{name} ({times[name]})" if row.replicate and times[name] > 1 else name)
    return names


def _unique_files(spectra: list[FoundSpectrum]) -> dict[FoundSpectrum, str]:
    """Files that a sheet takes from outside the folder may look like others, and then go by their path."""
    counts = Counter(found.file for found in spectra)
    return {
        f: f.file if counts[f.file] == 1 else f"{f.path.as_posix()}/{f.member}".rstrip("/") for f in spectra
    }


def _study(
    assigned: dict[FoundSpectrum, Assignment], about_samples: list[Assignment], notes: list[str]
) -> Study:
    by_sample: dict[str, list[tuple[FoundSpectrum, Assignment]]] = defaultdict(list)
    for found in sorted(assigned, key=lambda found: (assigned[found].sample, found.file)):
        by_sample[assigned[found].sample].append((found, assigned[found]))
    given = {sample: [row for _, row in spectra] for sample, spectra in by_sample.items()}
    for row in about_samples:
        given.get(row.sample, []).append(row)
    if unknown := [row.sample for row in about_samples if row.sample not in given]:
        notes.append(
            f"No spectrum was found for {counted(len(unknown), 'listed sample')}: {listed(unknown)}."
        )
    entries, by_name, files = [], list[str](), _unique_files(list(assigned))
    for sample, spectra in by_sample.items():
        role = _role(sample, given[sample], by_name)
        for (found, row), replicate in zip(spectra, _replicates(spectra), strict=True):
            place = row.plate or found.plate, row.spot or found.spot
            entries.append(
                StudySpectrum(files[found], found.path, found.member, sample, replicate, role, *place)
            )
    if by_name:
        notes.append(
            f"Because of their names, these samples were taken as blanks: {listed(by_name)}. A `role` "
            "column in the sample sheet overrides this."
        )
    return Study(entries, _metadata(given, notes), notes)


def _by_lists(
    folder: Path, spectra: list[FoundSpectrum], lists: dict[Path, list[ListedSample]], notes: list[str]
) -> dict[FoundSpectrum, Assignment]:
    """A row that names a file comes before a plate map's cell for the same spectrum."""
    assigned: dict[FoundSpectrum, Assignment] = {}
    if cells := [
        item for items in lists.values() for item in items if item.assignment.spot and not item.file
    ]:
        assigned |= match_spots(spectra, cells, notes)
    for path, items in lists.items():
        if not items[0].is_placed:
            notes.append(f"{path.name} has no row letters or column numbers; its first cell was taken as A1.")
        assigned |= match_files(folder, spectra, [item for item in items if item.file], path)
    if assigned:
        notes.insert(0, f"{listed(path.name for path in lists)} assigned {_sizes(assigned)}.")
    return assigned


def assign_samples(
    folder: Path,
    members: dict[Path, list[str]],
    sheet: Path | None = None,
    plate_maps: list[Path] | None = None,
    name_pattern: str | None = None,
    results: Collection[Path] = (),
) -> Study:
    """Tie each member to a sample: by the sheet, then the plate maps, then the pattern, then its name.

    Spectra that a sheet or plate map does not list are left out, unless the pattern fits them. A sheet may
    name a file that is not among `members`.

    Args:
        folder: The spectra folder, to which the names of files are relative.
        members: For each file, the spectra that `list_members` finds in it.
        sheet: A sample sheet, or one plate map.
        plate_maps: Further plate maps.
        name_pattern: A template or regular expression that takes the sample from a file's name.
        results: What an earlier run wrote, which is passed over in silence.

    Returns:
        The spectra, sorted by sample and file, with the samples' metadata.
    """
    spectra = [describe(folder, path, member) for path, found in members.items() for member in found]
    spectra.sort(key=lambda found: found.file)
    notes: list[str] = []
    patterned = match_pattern(spectra, name_pattern) if name_pattern else {}
    for place, found in enumerate(spectra):
        if row := patterned.pop(found, None):
            spectra[place] = replace(found, plate=row.plate or found.plate, spot=row.spot or found.spot)
            patterned |= {spectra[place]: row} if row.sample else {}

    lists = {path: read_sheet(path) for path in [*(plate_maps or []), *([sheet] if sheet else [])]}
    about_samples = []
    for path, items in lists.items():
        if not (items[0].file or items[0].assignment.spot):
            if path != sheet or not (plate_maps or patterned):
                raise UserError(
                    f"{path} has no column 'file' (or 'plate' and 'spot') to assign spectra to samples."
                )
            about_samples = [item.assignment for item in items]
    assigned = _by_lists(folder, spectra, lists, notes)
    is_listed = bool(assigned)
    if patterned := {found: row for found, row in patterned.items() if found not in assigned}:
        notes.append(f"The pattern in maldi.name_pattern assigned {_sizes(patterned)}.")
        assigned |= patterned
    if left := [found for found in spectra if found not in assigned]:
        described = f"{counted(len(left), 'spectrum', 'spectra')} ({listed(found.file for found in left)})"
        if is_listed:
            notes.append(f"Left out because the sheet or plate map does not list them: {described}.")
        else:
            notes += [f"maldi.name_pattern gives no sample for {described}."] * bool(name_pattern)
            assigned |= _by_name(left, {row.sample for row in assigned.values()}, notes)
    if others := passed_over(folder, members, [*lists, *results, *(found.path for found in assigned)]):
        names = listed(describe(folder, path, "").file for path in others)
        notes.append(f"Ignored because they are not spectra: {counted(len(others), 'file')} ({names}).")
    return _study(assigned, about_samples, notes)
