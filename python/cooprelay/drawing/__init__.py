# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures, and curves of error rates in them."""
