"""Knowing the outside programs by content, so that installing or changing one reruns what it does."""

from pathlib import Path

from paleopep.formats.runs.programs import find_program
from paleopep.planning.files import FileIndex


def program_hash(name: str) -> str:
    """Empty if the program is not on the PATH."""
    program = find_program(name)
    return (FileIndex().current(Path(program)) or program) if program else ""
