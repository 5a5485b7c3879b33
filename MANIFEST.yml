title: gr-cooprelay
version: 1.2.0
brief: Cooperative relaying with limited feedback
tags:
  - sdr
  - relaying
  - cooperative diversity
  - beamforming
  - ofdm
  - simulation
author:
  - The gr-cooprelay contributors
copyright_owner:
  - The gr-cooprelay contributors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  A source reaches a destination through half-duplex relays. The destination feeds back one bit for
  each relay, which sets that relay's sign so that the signals add up. The module has blocks for
  Companion, a study tool for error rates with confidence intervals, the usual baselines, coded OFDM,
  and radio nodes that carry files or IP packets. The nodes are tested on virtual radios only.
file_format: 1
