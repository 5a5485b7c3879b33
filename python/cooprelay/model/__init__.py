# SPDX-License-Identifier: GPL-3.0-or-later
"""What a network is: scenarios, schemes, powers and link statistics."""
