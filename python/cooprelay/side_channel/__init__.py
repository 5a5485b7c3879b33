# SPDX-License-Identifier: GPL-3.0-or-later
"""Feedback and acknowledgements over a LAN, and the file transfer that they steer."""
