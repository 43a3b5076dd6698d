"""Warnings and progress go to standard error."""

import logging
import sys


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + self.format(record), file=sys.stderr)


def log_to_standard_error() -> None:
    logger = logging.getLogger("frontcast")
    logger.handlers = [_StandardError()]
    logger.setLevel(logging.INFO)
