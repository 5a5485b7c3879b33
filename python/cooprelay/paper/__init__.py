# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's eight figures, and its claims beside what we measure."""
