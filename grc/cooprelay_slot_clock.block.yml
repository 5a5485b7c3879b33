id: cooprelay_slot_clock
label: Slot Clock
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: slots
  domain: message

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.slot_clock(${format})

documentation: |-
  Reads the radio's time off its receive stream, and announces the source's slots to a Burst Transmitter.

file_format: 1
