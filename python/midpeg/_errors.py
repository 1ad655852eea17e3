"""The package's exceptions and its warning."""

from __future__ import annotations

import warnings
from collections.abc import Iterable


class Error(Exception):
    """Anything that midpeg refuses. Its message is the command's."""


class InputError(Error, ValueError):
    """An input cannot be read. `path` names it; `line` is the line of text, if there is one."""

    def __init__(self, message: str, path: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.path = path
        self.line = line


class OptionError(Error, ValueError):
    """An option or an argument is unknown, or has a value that makes no sense."""


class OutputError(Error, OSError):
    """A file cannot be written."""


class MidpegWarning(UserWarning):
    """Something that did not stop a run, but is probably a mistake."""


def warn(messages: Iterable[str]) -> None:
    """Warns on the line that called the function that calls this."""
    for message in messages:
        warnings.warn(message, MidpegWarning, stacklevel=3)
