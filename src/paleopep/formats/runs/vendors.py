"""What to tell someone whose data are in a vendor's format that cannot be read here."""

from pathlib import Path

_MSCONVERT = 'ProteoWizard (msconvert RUN --mzML --filter "peakPicking vendor msLevel=1-"{})'
_PLAIN = _MSCONVERT.format("")
_MALDI = "TIMSCONVERT"
# Without this option, msconvert writes each ion-mobility step as a spectrum of its own.
_TIMS = _MSCONVERT.format(" --combineIonMobilitySpectra") + f", or with {_MALDI} if it is a MALDI plate,"
# By suffix, what it is and what converts it.
_FILES = {
    ".wiff": ("a SCIEX run", _PLAIN),
    ".wiff2": ("a SCIEX run", _PLAIN),
    ".scan": ("part of a SCIEX run", _PLAIN),
    ".tdf": ("Bruker timsTOF data", _TIMS),
    ".tdf_bin": ("Bruker timsTOF data", _TIMS),
    ".tsf": ("Bruker timsTOF data without ion mobility", _MALDI),
    ".tsf_bin": ("Bruker timsTOF data without ion mobility", _MALDI),
    ".baf": ("Bruker data", _PLAIN),
    ".yep": ("Bruker or Agilent data", _PLAIN),
    ".lcd": ("a Shimadzu run", _PLAIN),
    ".mz5": ("an mz5 run", _PLAIN),
    ".mzmlb": ("an mzMLb run", _PLAIN),
}
_FOLDERS = {
    ".d": ("a Bruker or Agilent run", _MSCONVERT.format(", and for a timsTOF --combineIonMobilitySpectra")),
    ".raw": ("a Waters run", _PLAIN),
}
# The file that holds the data of a Bruker .d folder.
BRUKER_DATA_FILES = ("analysis.tdf", "analysis.tsf", "analysis.baf", "analysis.yep")


def conversion_advice(path: Path) -> str:
    """A sentence on how to convert this file or folder; empty if it is no known vendor's."""
    inner = next((path / name for name in BRUKER_DATA_FILES if (path / name).is_file()), path)
    if not (found := (_FOLDERS if inner.is_dir() else _FILES).get(inner.suffix.lower())):
        return ""
    kind, converter = found
    return (
        f"{path} is {kind}, which paleopep cannot read; "
        f"convert it to mzML with {converter} and list that file instead."
    )
