"""What is printed: results, and log lines by level."""

import os
import time

STDIN, STDOUT, STDERR = 0, 1, 2
ERROR, WARNING, NOTICE, TRAFFIC, DEBUG = 1, 2, 4, 8, 16
EVERYTHING = 31
_LEVELS = {ERROR: "ERROR:", WARNING: "WARNING:", NOTICE: "NOTICE:", TRAFFIC: "TRAFFIC:", DEBUG: "DEBUG:"}


def say(text: str) -> None:
    """In one write, since wrappers parse each chunk alone."""
    _write(STDOUT, text)


def complain(text: object) -> None:
    """For a person, where no script will parse it."""
    _write(STDERR, f"cecd-cec-client: {text}")


class Log:
    def __init__(self, level: int, path: str, *, short: bool) -> None:
        """The lines also go to the file at `path`, if there is one; with `short`, only their text."""
        self.level = level
        self._short = short
        self._start = time.monotonic()
        self._file: int | None = None
        try:
            if path:
                self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        except OSError as error:
            complain(f"cannot write the log to {path}: {error.strerror}")

    def add(self, level: int, text: str) -> None:
        if not self.level & level:
            if level == ERROR:
                complain(text)
            return
        say(line := f"{_LEVELS[level]:9}[{(time.monotonic() - self._start) * 1000:16.0f}]\t{text}")
        try:
            if self._file is not None:
                _write(self._file, text if self._short else line)
        except OSError as error:
            self._file = None
            complain(f"the log file ends here: {error.strerror}")


def _write(descriptor: int, line: str) -> None:
    data = os.fsencode(line + "\n")
    while data:
        try:
            data = data[os.write(descriptor, data) :]
        except BlockingIOError:  # whoever shares the descriptor has made it non-blocking
            time.sleep(0.01)
