id: cooprelay_decoder
label: Decoder
category: '[Cooperative Relaying]/Destination'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM]
  option_attributes:
    bits: [1, 2, 3, 4]
- id: noise_power
  label: Noise power
  dtype: real
  default: '1'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: labels
  domain: stream
  dtype: byte
- label: soft
  domain: stream
  dtype: float
  vlen: ${modulation.bits}
  optional: true

asserts:
- ${ noise_power > 0 }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.decoder('${modulation}', ${noise_power})
  callbacks:
  - set_noise_power(${noise_power})

documentation: |-
  Decides symbol by symbol. "labels" has one byte a symbol. "soft" has a vector a symbol, of max-log ratios log P(1) / P(0).

  Noise power scales the soft output until a "noise_power" tag replaces it.

file_format: 1
