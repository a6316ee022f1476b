"""Make a virtual environment with this checkout and its development tools, at the locked versions.

This is what `make` does first. It needs only Python, so it also serves where there is no make.
"""

import argparse
import platform
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MIN_PYTHON = (3, 11)


def constraints(libc: str, libc_version: str) -> str:
    """The lock file, less the pyfamsa that an old glibc cannot load; hatch_build.py asks for an older one."""
    lines = (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines(keepends=True)
    is_old = libc == "glibc" and [int(part) for part in libc_version.split(".")[:2]] < [2, 34]
    return "".join(line for line in lines if not (is_old and line.startswith("pyfamsa==")))


def install(folder: Path, has_dev_tools: bool) -> None:
    builder = venv.EnvBuilder(with_pip=True, symlinks=sys.platform != "win32")
    builder.create(folder)
    python = builder.ensure_directories(folder).env_exe
    with tempfile.TemporaryDirectory() as scratch:
        locked = Path(scratch, "constraints.txt")
        locked.write_text(constraints(*platform.libc_ver()), encoding="utf-8")
        options = ["--quiet", "--constraint", str(locked), "--editable", ".[dev]" if has_dev_tools else "."]
        if subprocess.run([python, "-m", "pip", "install", *options], cwd=ROOT).returncode:
            sys.exit("The installation failed; pip gives the reason above. See docs/installing.md.")
    subprocess.run([python, "-m", "compileall", "-q", "src"], cwd=ROOT, check=True)


if __name__ == "__main__":
    if sys.version_info < MIN_PYTHON:
        sys.exit("paleopep needs Python 3.11 or later.")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / ".venv")
    parser.add_argument("--no-dev", action="store_true", help="leave out the tools for tests and linting")
    arguments = parser.parse_args()
    install(arguments.folder.absolute(), not arguments.no_dev)
