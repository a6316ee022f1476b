"""A request to a sequence database, repeated while it is busy: the package's only use of the network."""

import logging
import time
from datetime import UTC, datetime

from paleopep.errors import UserError

logger = logging.getLogger(__name__)

# These limits are judgement.
_TIMEOUT_SECONDS = 60
_MAX_ATTEMPTS = 5
# The first wait, where the server names none. It doubles with each attempt.
_FIRST_WAIT_SECONDS = 1.0
_MAX_WAIT_SECONDS = 300
_BUSY = (429, 500, 502, 503, 504)
# These answers are about the record that was asked for, and not about the server.
_NO_RECORD = (400, 404, 410)


def _retry_after_seconds(value: str) -> float | None:
    """The header Retry-After gives a number of seconds or a date."""
    from email.utils import parsedate_to_datetime

    if value.strip().isdecimal():
        return float(value)
    try:
        date = parsedate_to_datetime(value)
    except ValueError:
        return None
    return max((date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0.0)


def fetch(server: str, path: str, max_bytes: int) -> tuple[int, str]:
    """The status and text of the answer, with no text unless the status is 200.

    UserError if the server cannot be reached or stays busy. Messages never hold `path`, where a key may be.
    """
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    for attempt in range(_MAX_ATTEMPTS):
        wait = _FIRST_WAIT_SECONDS * 2**attempt
        try:
            with urlopen(server + path, timeout=_TIMEOUT_SECONDS) as response:
                data: bytes = response.read(max_bytes + 1)
        except HTTPError as error:
            error.close()
            if error.code in _NO_RECORD:
                return error.code, ""
            trouble = f"{server} answered {error.code}"
            if error.code not in _BUSY:
                raise UserError(f"{trouble} ({error.reason}).") from None
            asked = _retry_after_seconds(error.headers.get("Retry-After", ""))
            wait = wait if asked is None else asked
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if not isinstance(cause, TimeoutError | ConnectionResetError | HTTPException):
                raise UserError(
                    f"{server} could not be reached ({cause}). With no network, run 'paleopep markers "
                    "download' elsewhere and give its FASTA file."
                ) from None
            trouble = f"{server} broke off its answer"
        else:
            if len(data) > max_bytes:
                raise UserError(f"{server} sent far too much for the records that were asked for.")
            return 200, data.decode(errors="replace")
        if wait > _MAX_WAIT_SECONDS:
            raise UserError(f"{trouble}, and asks to be left alone for {wait / 60:.0f} minutes.")
        if attempt + 1 < _MAX_ATTEMPTS:
            logger.warning("%s; trying again in %.0f s.", trouble, wait)
            time.sleep(wait)
    raise UserError(f"{trouble}, {_MAX_ATTEMPTS} times in a row; try later.")
