"""Outside programs that are used where they are installed, and the names that they go by."""

import platform
import shutil
from importlib.util import find_spec

_INSTALL_COMET = "install Comet (Debian's or Bioconda's comet-ms, or a binary from its makers, on the PATH)"
COMET_MISSING = (
    "lcms.engines asks for Comet, which is not on the PATH; install it (Debian's or Bioconda's comet-ms), "
    "run with conda, or use Sage alone."
)
SAGE_MISSING = (
    "lcms.engines asks for Sage, whose library sagepy is not installed and is not made for every system; "
    f"run `pip install sagepy`, or {_INSTALL_COMET} and ask for that."
)
NO_ENGINE = f"The runs cannot be searched, as Sage is not installed on this system; {_INSTALL_COMET}."
CASANOVO_MISSING = (
    "lcms.de_novo asks for Casanovo, which is not on the PATH; install it in an environment of its own and "
    "name its program in lcms.casanovo.program, or run with conda."
)
_COMET_FOR_ARM = ("comet.aarch64.linux.exe", "comet.aarch64.macos.exe")
_NAMES = {
    "Comet": ("comet-ms", "comet", "comet.exe", "comet.linux.exe", "comet.macos.exe", "comet.win64.exe"),
    "Casanovo": ("casanovo",),
    "ThermoRawFileParser": ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh"),
    "msconvert": ("msconvert",),
}


def find_program(name: str) -> str | None:
    """The path of the first of a program's names that is on the PATH."""
    names = _NAMES[name]
    if name == "Comet":
        # A folder may hold the binaries for every processor, and only its own will run.
        is_arm = platform.machine().lower() in ("aarch64", "arm64")
        names = (*_COMET_FOR_ARM, *names) if is_arm else (*names, *_COMET_FOR_ARM)
    return next(filter(None, map(shutil.which, names)), None)


def has_sage() -> bool:
    return find_spec("sagepy_connector") is not None
