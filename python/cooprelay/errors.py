# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which a job ends badly, and the one in which it warns."""

import inspect
import warnings


class InputError(ValueError):
    """The request breaks a rule. The command line exits with 2."""


class JobError(RuntimeError):
    """A valid request could not be carried out. The command line exits with 1."""


class OutputError(OSError):
    """An output could not be written. The command line exits with 1."""

    def __str__(self) -> str:
        return f"'{self.filename}' could not be written: {self.strerror}"


class Notice(UserWarning):
    """The job goes on, but its user should know. The command line prints one line."""


def notify(message: str) -> None:
    """Warn, and blame the first caller outside this package."""
    package = __name__.rpartition(".")[0]
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Notice, stacklevel=level)
