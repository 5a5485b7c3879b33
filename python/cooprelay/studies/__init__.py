# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate studies: engines, intervals, results and plots."""
