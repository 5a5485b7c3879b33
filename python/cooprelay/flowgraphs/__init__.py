# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole simulated networks, assembled from the blocks and run to their end."""
