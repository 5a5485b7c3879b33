# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks written in Python: hierarchical ones, and those that call an optimiser."""
