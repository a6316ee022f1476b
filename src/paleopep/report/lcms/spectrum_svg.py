"""An annotated MS/MS spectrum as SVG. The report and `paleopep draw` show this one drawing."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape

import numpy as np

from paleopep.chem.masses import CARBON_13_SHIFT, PROTON
from paleopep.lcms.annotation import AnnotatedSpectrum, Fragment
from paleopep.lcms.peptides.proforma import write
from paleopep.report.blocks import COLOURS

# The drawing's units are half a pixel, so that whole numbers are fine enough. They compress much better.
_WIDTH, _HEIGHT, _LEFT, _RIGHT = 2200, 1300, 150, 2160
_SEQUENCE_Y, _PEAKS_TOP, _PEAKS_BOTTOM, _ERRORS_MIDDLE, _ERRORS_REACH = 215, 440, 930, 1060, 80
_LINE, _LETTER, _MAX_RESIDUE_WIDTH = 26, 14, 76
_INK, _SOFT, _GREY, _GRID, _MODIFIED = "#1c2430", "#525c69", "#9aa3af", "#e8ebef", COLOURS[2]
_CHARGES = {1: "", 2: "²⁺", 3: "³⁺"}
_MAX_TICKS = 12
# A precursor further than this from every isotope peak of the peptide has a mass shift.
_MAX_PRECURSOR_PPM, _ISOTOPES = 50, range(-1, 4)

_Scale = Callable[[float], int]


def _text(x: float, y: float, words: str, attributes: str = "", hint: str = "") -> str:
    safe = escape("".join(letter if letter.isprintable() else " " for letter in words))
    title = f"<title>{hint}</title>" if hint else ""
    return f'<text x="{round(x)}" y="{round(y)}"{attributes and " "}{attributes}>{safe}{title}</text>'


def _path(steps: str, colour: str, width: int = 2) -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="{width}"/>' if steps else ""


def _colour(fragment: Fragment) -> str:
    return COLOURS[0] if fragment.is_n_terminal else COLOURS[1]


def _name(fragment: Fragment) -> str:
    return f"{fragment.series}{fragment.number}{_CHARGES[fragment.charge]}"


def _precursor_words(spectrum: AnnotatedSpectrum) -> str:
    mz, mass = spectrum.scan.precursor_mz, spectrum.peptidoform.mass
    if not math.isfinite(mz + mass):
        return ""
    shift = (mz - PROTON) * spectrum.charge - mass
    ppm = (shift - round(shift) * CARBON_13_SHIFT) / mass * 1e6
    if round(shift) not in _ISOTOPES or abs(ppm) > _MAX_PRECURSOR_PPM:
        return f"Precursor m/z {mz:.4f}, which is {shift:+.3f} Da from this peptide. "
    isotope = f" from isotope peak {round(shift):+d}" if round(shift) else ""
    return f"Precursor m/z {mz:.4f} ({ppm:+.1f} ppm{isotope}). "


def _heading(spectrum: AnnotatedSpectrum, run: str) -> Iterator[str]:
    scan, form = spectrum.scan, spectrum.peptidoform
    name = f"{write(form.sequence, form.modifications)}, {spectrum.charge}+"
    time = f", {scan.rt_seconds:.0f} s" if math.isfinite(scan.rt_seconds) else ""
    activation = f", {scan.activation.upper().replace('ETHCD', 'EThcD')}" if scan.activation else ""
    bonds = len({fragment.bond for fragment in spectrum.fragments})
    peaks = f" Only the {len(scan.mz)} tallest of {spectrum.n_peaks:,} peaks are used."
    matched = f"Ions within {spectrum.tolerance} mark {bonds} of {len(form.sequence) - 1} bonds."
    yield f'<g text-anchor="start" fill="{_SOFT}">'
    size = min(32, round(1.5 * _WIDTH / len(name)))
    yield _text(20, 42, name, f'font-size="{size}" font-weight="bold" fill="{_INK}"')
    yield _text(20, 80, f"{run}, scan {scan.scan}{time}{activation}")
    yield _text(20, 114, _precursor_words(spectrum) + matched + peaks * (spectrum.n_peaks > len(scan.mz)))
    yield "</g>"


def _sequence(spectrum: AnnotatedSpectrum) -> Iterator[str]:
    """The residues, with a hook below each bond that an N-terminal ion marks and above for a C-terminal."""
    form, y = spectrum.peptidoform, _SEQUENCE_Y
    length = len(form.sequence)
    step = min(_MAX_RESIDUE_WIDTH, (_WIDTH - 80) // length)
    left, small = (_WIDTH - step * length) // 2, f'font-size="{min(20, round(step / 2.4))}"'
    added: dict[int, float] = defaultdict(float)
    for position, mass in form.modifications:
        added[min(max(position, 1), length)] += mass
    yield f'<g font-size="{min(44, round(0.75 * step))}">'
    for position, residue in enumerate(form.sequence, 1):
        x = left + step * (position - 0.5)
        yield _text(x, y + 15, residue, f'fill="{_MODIFIED}" font-weight="bold"' * (position in added))
    yield f"</g><g {small}>"
    for position, mass in added.items():
        yield _text(left + step * (position - 0.5), y + 92, f"{mass:+.0f}", f'fill="{_MODIFIED}"')
    firsts = {(own.bond, own.is_n_terminal): own for own in reversed(spectrum.fragments)}
    for (bond, is_n_terminal), fragment in sorted(firsts.items()):
        x, sign, colour = left + step * bond, 1 if is_n_terminal else -1, _colour(fragment)
        yield _path(f"M{x} {y}v{36 * sign}h{-sign * step // 2}", colour, 3)
        label = f"{fragment.series}{fragment.number}"
        yield _text(x - sign * step / 4, y + 7 + 53 * sign, label, f'fill="{colour}"')
    yield "</g>"


def _axes(x: _Scale, low: float, high: float, spectrum: AnnotatedSpectrum) -> Iterator[str]:
    rough = (high - low) / _MAX_TICKS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= rough)
    ticks = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    bottom, tolerance = _ERRORS_MIDDLE + _ERRORS_REACH + 14, spectrum.tolerance
    levels = {
        _PEAKS_BOTTOM - (_PEAKS_BOTTOM - _PEAKS_TOP) * share // 100: f"{share}" for share in (0, 50, 100)
    }
    levels |= {_ERRORS_MIDDLE - sign * _ERRORS_REACH: f"{sign * tolerance.value:g}" for sign in (-1, 0, 1)}
    yield _path("".join(f"M{_LEFT} {y}H{_RIGHT}" for y in levels), _GRID)
    frame = (
        f"M{_LEFT} {_PEAKS_TOP}V{_PEAKS_BOTTOM}H{_RIGHT}M{_LEFT} {_ERRORS_MIDDLE - _ERRORS_REACH}V{bottom}"
    )
    marks = "".join(f"M{x(tick)} {y}v10" for tick in ticks for y in (_PEAKS_BOTTOM, bottom))
    yield _path(f"{frame}H{_RIGHT}{marks}", _INK)
    yield from (_text(_LEFT - 12, y + 8, words, 'text-anchor="end"') for y, words in levels.items())
    yield from (_text(x(tick), bottom + 38, f"{tick:.8g}") for tick in ticks)
    yield _text((_LEFT + _RIGHT) / 2, bottom + 84, "m/z", 'font-style="italic"')
    for y, words in (
        ((_PEAKS_TOP + _PEAKS_BOTTOM) / 2, "Intensity (%)"),
        (_ERRORS_MIDDLE, f"Error ({tolerance.unit})"),
    ):
        yield _text(-y, 56, words, 'transform="rotate(-90)"')


def _free_height(x: int, y: int, half_width: int, taken: list[tuple[int, int, int]]) -> int:
    """The lowest place, from `y` up, at which a label meets none of those `taken`."""
    beside = [other_y for other_x, other_y, other in taken if abs(other_x - x) < other + half_width]
    for other_y in sorted(beside, reverse=True):
        if abs(other_y - y) < _LINE:
            y = other_y - _LINE
    return y


def _peaks(x: _Scale, shown: np.ndarray, spectrum: AnnotatedSpectrum) -> Iterator[str]:
    """The `shown` peaks, scaled to the tallest of them, with each matched one's label and mass error."""
    mz, intensity = spectrum.scan.mz.tolist(), spectrum.scan.intensity
    scale = (_PEAKS_BOTTOM - _PEAKS_TOP) / float(intensity[shown].max())
    heights = {peak: max(round(float(intensity[peak]) * scale), 1) for peak in shown.tolist()}
    ions = defaultdict(list)
    for fragment in spectrum.fragments:
        if fragment.peak in heights:
            ions[fragment.peak].append(fragment)
    steps, last = [f"M{_LEFT} {_PEAKS_BOTTOM}"], _LEFT
    for peak in (peak for peak in heights if peak not in ions):
        steps.append(f"m{x(mz[peak]) - last} 0v-{heights[peak]}z")
        last = x(mz[peak])
    yield _path("".join(steps), _GREY)
    taken: list[tuple[int, int, int]] = []
    by_colour = defaultdict(list)
    for peak in sorted(ions, key=heights.__getitem__, reverse=True):
        first, at, top = ions[peak][0], x(mz[peak]), _PEAKS_BOTTOM - heights[peak]
        label, error = "/".join(map(_name, ions[peak])), spectrum.error(first)
        y = _free_height(at, top - 10, half_width := _LETTER * len(label) // 2, taken)
        taken.append((at, y, half_width))
        error_y = round(_ERRORS_MIDDLE - _ERRORS_REACH * error / spectrum.tolerance.value)
        hint = f"m/z {mz[peak]:.4f}, {error:+.2g} {spectrum.tolerance.unit}"
        by_colour[_colour(first)].append(
            (f"M{at} {_PEAKS_BOTTOM}V{top}", f"M{at} {error_y}h0", _text(at, y, label, hint=hint))
        )
    for colour, parts in by_colour.items():
        sticks, dots, labels = map("".join, zip(*parts, strict=True))
        lines = _path(sticks, colour, 3) + _path(dots, colour, 12)
        yield f'<g fill="{colour}" stroke-linecap="round">{lines}{labels}</g>'


def spectrum_svg(spectrum: AnnotatedSpectrum, run: str, mz_range: tuple[float, float] | None = None) -> str:
    """The sequence with its cleavages, the labelled peaks, and each ion's mass error, as one SVG document."""
    mz = spectrum.scan.mz
    low, high = mz_range or ((max(mz[0] - 30, 0), mz[-1] + 30) if len(mz) else (0, 1000))

    def x(value: float) -> int:
        return round(_LEFT + (value - low) / (high - low) * (_RIGHT - _LEFT))

    shown = np.flatnonzero((mz >= low) & (mz <= high))
    parts = [*_heading(spectrum, run), *_sequence(spectrum), *_axes(x, low, high, spectrum)]
    parts += _peaks(x, shown, spectrum) if len(shown) else []
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH // 2}" height="{_HEIGHT // 2}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="Helvetica, Arial, sans-serif" font-size="24" '
        f'text-anchor="middle" fill="{_INK}"><rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>'
        f"{''.join(parts)}</svg>\n"
    )
