# SPDX-License-Identifier: GPL-3.0-or-later
"""The cooprelay command: one module a subcommand, each importing its work only to run it."""
