"""Lines in the log that tell how far a long pass has come."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_SECONDS_BETWEEN_LINES = 30.0
Item = TypeVar("Item")


class Progress:
    """Counts the finished parts of a task. A task that is soon over says nothing."""

    def __init__(self, task: str, n_parts: int) -> None:
        self._task, self._n_parts, self._n_done = task, n_parts, 0
        self._last_line = time.monotonic()

    def counting(self, parts: Iterable[Item]) -> Iterator[Item]:
        """The parts, each counted as done when the next is asked for."""
        for part in parts:
            yield part
            self._n_done += 1
            if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
                self._last_line = time.monotonic()
                logging.getLogger(__name__).info(
                    "%s: %d of %d parts are done.", self._task, self._n_done, self._n_parts
                )
