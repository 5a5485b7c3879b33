# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling: draws in which the rare causes of errors are common."""
