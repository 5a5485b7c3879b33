# SPDX-License-Identifier: GPL-3.0-or-later
"""`python -m gnuradio.cooprelay` is the cooprelay command."""

import sys

from .cli.main import main

sys.exit(main())
