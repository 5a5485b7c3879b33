id: cooprelay_differential_encoder
label: Differential Encoder
category: '[Cooperative Relaying]/Source'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ format is None or format.differential }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.differential_encoder(${format})

documentation: |-
  Follows the Framer in a differential scheme. It encodes each frame's payload from that frame's reference block, singly or in Alamouti blocks. The amplitude cannot drift.

file_format: 1
