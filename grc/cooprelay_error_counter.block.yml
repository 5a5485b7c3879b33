id: cooprelay_error_counter
label: Error Counter
category: '[Cooperative Relaying]'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: unit_frames
  label: Frames a unit
  dtype: int
  default: '1'
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

asserts:
- ${ unit_frames >= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.error_counter(${format}, ${unit_frames})

documentation: |-
  Compares the labels sent with those received, in whole frames.

  Function probes and snippets can read ber(), bler(), recent_ber() and tally(), and call reset(). The tally's moments treat "Frames a unit" frames as one independent sample.

file_format: 1
