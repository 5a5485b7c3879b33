# SPDX-License-Identifier: GPL-3.0-or-later
"""The nodes of one host, as a process each: a run, and the check before it."""
