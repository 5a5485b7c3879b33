# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of schemes: what each one is, and where it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    #: The engine's two stages: how the relays are weighted, and what the source sends.
    steering: str
    modem: str
    #: Symbols in a code block: the paper's T.
    block_size: int
    #: The proposed scheme whose pilot lengths it uses.
    frame: str

    @property
    def coherent(self) -> bool:
        return self.modem in ("coherent", "quasi-orthogonal")

    @property
    def hops(self) -> int:
        """The channel uses that one symbol takes."""
        return 1 if self.steering == "none" else 2

    @property
    def has_phases(self) -> bool:
        """Such schemes choose their weights from path estimates, by any selector."""
        return self.has_signs and self.coherent

    @property
    def has_signs(self) -> bool:
        """Such schemes are the paper's own, and run as blocks as well as in the engine."""
        return self.steering in ("paths", "probe") and self.block_size <= 2


SCHEMES = {
    "single": Scheme("paths", "coherent", 1, "single"),
    "alamouti": Scheme("paths", "coherent", 2, "alamouti"),
    "differential": Scheme("probe", "differential", 1, "differential"),
    "differential-alamouti": Scheme("probe", "differential", 2, "differential-alamouti"),
    "best-relay": Scheme("best-relay", "coherent", 1, "single"),
    "differential-best-relay": Scheme("best-relay", "differential", 1, "differential"),
    "codebook": Scheme("codebook", "coherent", 1, "single"),
    "optimal-beamforming": Scheme("optimal", "coherent", 1, "single"),
    # All four relays form one group, whose sign stays +1.
    "quasi-orthogonal": Scheme("paths", "quasi-orthogonal", 4, "alamouti"),
    "sp2": Scheme("paths", "sp2", 4, "differential"),
    "direct": Scheme("none", "coherent", 1, "single"),
}

#: Each modulation's (c1, c2) in the paper's SER ≈ c1 Q(sqrt(c2 SNR)).
SER_CONSTANTS = {
    "bpsk": (1.0, 2.0),
    "qpsk": (2.0, 1.0),
    "8psk": (2.0, 1 - 0.5**0.5),
    "16qam": (3.0, 0.2),
    "64qam": (3.5, 1 / 21),
}
