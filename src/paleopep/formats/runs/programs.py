"""Outside programs that are used where they are installed, and the names that they go by."""

import shutil

COMET_MISSING = (
    "lcms.engines asks for Comet, which is not on the PATH; install it (Debian's or Bioconda's comet-ms), "
    "run with conda, or use Sage alone."
)
_NAMES = {
    "Comet": ("comet-ms", "comet", "comet.exe", "comet.linux.exe", "comet.macos.exe", "comet.win64.exe"),
    "ThermoRawFileParser": ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh"),
    "msconvert": ("msconvert",),
}


def find_program(name: str) -> str | None:
    return next(filter(None, map(shutil.which, _NAMES[name])), None)
