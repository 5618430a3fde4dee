"""Log lines: one for each event, with its priority where the journal is reading."""

import logging
import os
import sys

LEVELS = {"debug": logging.DEBUG, "info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class _JournalFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, 3)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def _journal_is_reading() -> bool:
    stream = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def set_up(level: str, program: str = "cecd") -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(
        _JournalFormatter() if _journal_is_reading() else logging.Formatter(f"{program}: %(message)s")
    )
    logging.basicConfig(handlers=[handler])
    logging.getLogger("cecd").setLevel(LEVELS[level])
