# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways to count or estimate one point's errors."""
