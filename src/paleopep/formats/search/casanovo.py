"""Running Casanovo (Yilmaz et al. 2024) as a program. Its environment need hold none of our libraries."""

import shutil
import subprocess
from pathlib import Path

from paleopep.errors import UserError

_MAX_QUOTED = 300


def run_casanovo(program: str, spectra: Path, checkpoint: Path, config: Path | None, folder: Path) -> Path:
    """Sequence an MGF file, and return the mzTab file that Casanovo wrote in the empty `folder`.

    The checkpoint is always named, since without one Casanovo would download its weights.
    """
    # Casanovo knows a checkpoint only by its suffix.
    if checkpoint.suffix != ".ckpt":
        checkpoint = Path(shutil.copy(checkpoint, folder / "model.ckpt"))
    arguments = ["sequence", "--model", checkpoint.absolute(), "--output_dir", ".", "--output_root", "found"]
    arguments += ["--config", config.absolute()] if config else []
    try:
        done = subprocess.run(
            [program, *map(str, arguments), str(spectra.absolute())],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    except OSError as error:
        raise UserError(f"Casanovo could not be started: {error}.") from error
    if done.returncode or not (folder / "found.mztab").is_file():
        said = " ".join((done.stdout + done.stderr).decode(errors="replace").split())
        raise UserError(f"Casanovo stopped with code {done.returncode}: {said[-_MAX_QUOTED:]}")
    return folder / "found.mztab"
