"""What the benchmarks share: the real data, clocks, and one way to print a figure beside its target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The real data: where PALEOPEP_SHARED says, or beside the clone, or where `make data` puts them.
_FOUND = ROOT.parent / "shared" if (ROOT.parent / "shared/data").is_dir() else ROOT / "real-data"
SHARED = Path(os.environ.get("PALEOPEP_SHARED") or _FOUND).resolve()
PALEOPEP = (sys.executable, "-m", "paleopep")


@dataclass(frozen=True)
class Cost:
    """`peak_mb` is that of the largest single process."""

    wall_seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time, over all threads, of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measure(command: Sequence[object], cwd: Path | None = None) -> Cost:
    """Run a command, counting its children too."""
    start = time.perf_counter()
    words = [str(word) for word in command]
    with subprocess.Popen(
        words, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(words)} failed:\n{output}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mb, output)


def show(what: str, value: float | str, at_least: float | None = None, at_most: float | None = None) -> None:
    """Print a figure, and whether it meets its target if it has one."""
    line = f"{what}: {value if isinstance(value, str | int) else format(value, '.4g')}"
    bounds = [f"{word} {bound:g}" for word, bound in ((">=", at_least), ("<=", at_most)) if bound is not None]
    if bounds:
        met = (at_least is None or float(value) >= at_least) and (at_most is None or float(value) <= at_most)
        line += f"  [target {' and '.join(bounds)}: {'met' if met else 'MISSED'}]"
    print(line, flush=True)
