"""Small made-up spectra, and the files that instruments and converters would write of them."""

import base64
import zlib

import numpy as np

# Made-up constants of the size that a cubic calibration has: c0, ML1, c2, c3 and the offset.
C0, ML1, C2, C3, OFFSET = 3500.0, 1.2e6, 5.0, -0.05, -30.0


def profile(n_points=6000, background=20.0, seed=0, start_mz=1000.0):
    """Counts on a time-of-flight axis, with an isotope envelope every 20 Da."""
    mz = (np.sqrt(start_mz) + 3.2e-4 * np.arange(n_points)) ** 2
    signal = np.full(n_points, float(background))
    for centre in np.arange(start_mz + 10.5, mz[-1], 20):
        for isotope, height in enumerate([900, 550, 200]):
            signal += height * np.exp(-0.5 * ((mz - centre - 1.0034 * isotope) / 0.05) ** 2)
    counts = np.random.default_rng(seed).poisson(signal).astype(float)
    counts[[0, -1]] = 1
    return mz, counts


def text(mz, intensity, delimiter="\t", end="\n"):
    return "".join(
        f"{m!r}{delimiter}{i:g}{end}" for m, i in zip(mz.tolist(), intensity.tolist(), strict=True)
    )


def encoded(values, dtype, compress=False):
    data = np.asarray(values, dtype).tobytes()
    return base64.b64encode(zlib.compress(data) if compress else data).decode()


def _term(accession, value=""):
    return f'<cvParam cvRef="MS" accession="MS:{accession}" value="{value}"/>'


def mzml_spectrum(mz, intensity, attributes='id="scan=1"', level=1, terms=(1000128,), compression=1000574):
    arrays = "".join(
        f"<binaryDataArray>{_term(1000523)}{_term(compression)}{_term(kind)}"
        f"<binary>{encoded(values, '<f8', compression == 1000574)}</binary></binaryDataArray>"
        for kind, values in ((1000514, mz), (1000515, intensity))
    )
    return (
        f"<spectrum {attributes}>{_term(1000511, level)}{''.join(map(_term, terms))}"
        f'<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>\n'
    )


def mzml(spectra, header=""):
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml">{header}'
        f'<run id="r"><spectrumList count="{len(spectra)}">\n{"".join(spectra)}</spectrumList></run></mzML>\n'
    )


def mzxml(mz, intensity, level=1, inside=""):
    pairs = encoded(np.column_stack([mz, intensity]), ">f8")
    return (
        f'<mzXML><msRun><scan num="1" msLevel="{level}" peaksCount="{len(mz)}">'
        f'<peaks precision="64" byteOrder="network">{pairs}</peaks>{inside}</scan></msRun></mzXML>'
    )


def bruker_spot(folder, counts, parameter_file="acqu", dtype="<i4", **changes):
    """With the defaults, time = 100 + 1000 sqrt(m/z), so the first point is at m/z 900."""
    parameters = {
        "TD": len(counts),
        "DELAY": 30100,
        "DW": 0.5,
        "ML1": 1e6,
        "ML2": 100,
        "ML3": 0,
        "BYTORDA": 0,
    }
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f"##${key}= {value} " for key, value in (parameters | changes).items()]
    (folder / parameter_file).write_text("\r\n".join(["##TITLE= made up", *lines, "##END="]))
    (folder / "fid").write_bytes(np.asarray(counts, dtype).tobytes())
    return folder / "fid"


def cubic_spot(folder, spectrum, stated_offset=OFFSET):
    """A real spectrum, sampled again as an instrument with a cubic calibration would have."""
    root = np.sqrt(spectrum.mz + OFFSET)
    time_ns = C0 + np.sqrt(1e12 / ML1) * root + C2 * root**2 + C3 * root**3
    ticks = np.arange(np.ceil(time_ns[0]), time_ns[-1], 0.25)
    stated = f"<V1.0CTOF2CalibrationConstants {ticks[0]} 0.25 {C0} {ML1} {C2} {C3} {stated_offset} 2 >"
    counts = np.interp(ticks, time_ns, spectrum.intensity).round()
    fid = bruker_spot(folder, counts, DELAY=ticks[0], DW=0.25, ML1=ML1, ML2=C0, ML3=C2, NTBCal=stated)
    return fid, np.interp(ticks, time_ns, spectrum.mz)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(path, sheets, change=lambda sheet: None):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        change(sheet)
    book.save(path)
    return path
