# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ways in which a job ends badly."""


class InputError(ValueError):
    """The request breaks a rule. The command line exits with 2."""


class JobError(RuntimeError):
    """A valid request could not be carried out. The command line exits with 1."""
