# SPDX-License-Identifier: GPL-3.0-or-later
"""What is fitted to the links' statistics before a run: power loading and codebooks."""
