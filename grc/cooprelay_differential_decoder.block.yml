id: cooprelay_differential_decoder
label: Differential Decoder
category: '[Cooperative Relaying]/Destination'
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
  make: cooprelay.differential_decoder(${format})

documentation: |-
  Turns differential frames into payload symbols, without channel knowledge. It stands where a coherent scheme has its Combiner, and feeds a Decoder.

file_format: 1
