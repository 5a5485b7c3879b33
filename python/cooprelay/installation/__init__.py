# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this copy is installed, and whether it works. Standard library only."""
