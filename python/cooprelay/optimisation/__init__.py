# SPDX-License-Identifier: GPL-3.0-or-later
"""What the destination works out: signs, power loading and codebooks."""
