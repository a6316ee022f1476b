"""What to tell someone whose run is in a vendor's format that cannot be read here."""

from pathlib import Path

_FILES = {
    ".wiff": "a SCIEX run",
    ".wiff2": "a SCIEX run",
    ".scan": "part of a SCIEX run",
    ".tdf": "part of a Bruker run",
    ".tdf_bin": "part of a Bruker run",
    ".baf": "part of a Bruker run",
    ".yep": "part of a Bruker or Agilent run",
    ".lcd": "a Shimadzu run",
    ".mz5": "an mz5 run",
    ".mzmlb": "an mzMLb run",
}
_FOLDERS = {".d": "a Bruker or Agilent run", ".raw": "a Waters run"}


def conversion_advice(path: Path) -> str:
    """A sentence on how to convert this file or folder; empty if it is no known vendor's."""
    kind = (_FOLDERS if path.is_dir() else _FILES).get(path.suffix.lower())
    if not kind:
        return ""
    return (
        f"{path} is {kind}, which paleopep cannot read; convert it to mzML with ProteoWizard "
        '(msconvert RUN --mzML --filter "peakPicking vendor msLevel=1-") and list that file instead.'
    )
