"""Getting one file over HTTP."""

import email.utils
import math
import sys
import time
from pathlib import Path

import pooch
import requests

from tensorfill.errors import TensorfillError, require

SILENCE = requests.ConnectionError, requests.Timeout  # The errors of a request that no one answers.
_TIMEOUT = 30  # Seconds of silence from the server.
_PAUSES = (0.5, 2, 5)  # Seconds before each further try.
_LONGEST_PAUSE = 120  # That a server may ask for.


def download(url: str, file: Path) -> None:
    """A busy server or a broken connection gets further tries. A missing file gets none."""
    get = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT)
    for pause in (*_PAUSES, None):
        try:
            return get(url, str(file), None)
        except requests.RequestException as error:
            status = 500 if error.response is None else error.response.status_code
            if pause is None or (status < 500 and status not in (408, 429)):
                raise
            asked = _seconds_asked(error.response)
            require(
                asked <= _LONGEST_PAUSE,
                f"the server is busy: try again in {math.ceil(asked / 60)} minutes",
            )
            time.sleep(max(pause, asked))


def _seconds_asked(response: requests.Response | None) -> float:
    """By the header Retry-After, which is a number or a date."""
    asked = "" if response is None else response.headers.get("Retry-After", "").strip()
    if date := email.utils.parsedate_tz(asked):
        return email.utils.mktime_tz(date) - time.time()
    return int(asked) if asked.isdecimal() else 0


def cause(error: Exception) -> str:
    if (response := getattr(error, "response", None)) is not None:
        advice = "; try again in a few minutes" * (response.status_code == 429)
        return f"HTTP {response.status_code} {response.reason}{advice}"
    return str(error) if isinstance(error, TensorfillError) else type(error).__name__
