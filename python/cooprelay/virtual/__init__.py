# SPDX-License-Identifier: GPL-3.0-or-later
"""Virtual radios: their medium, and a whole network of node processes on it."""
