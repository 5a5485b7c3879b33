# SPDX-License-Identifier: GPL-3.0-or-later
"""One node on one radio: setting it up, running it, and checking what it hears."""
