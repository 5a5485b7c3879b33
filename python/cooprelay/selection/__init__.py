# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing weights: the built-in selectors, and the rules of users."""
