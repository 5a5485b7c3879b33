id: cooprelay_combiner
label: Combiner
category: '[Cooperative Relaying]/Destination'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: channel
  label: Channel
  dtype: complex_vector
  default: '[]'
  hide: part
- id: tracking
  label: Tracking
  dtype: real
  default: '0'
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
- ${ format is None or not format.differential }
- ${ len(channel) <= 2 }
- ${ 0 <= tracking <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.combiner(${format}, ${channel}, ${tracking})
  callbacks:
  - set_channel(${channel})

documentation: |-
  Turns frames into equalised payload symbols, for single relays or Alamouti pairs. Each frame's first symbol is tagged "frame" and "noise_power".

  Channel: leave it empty to use the pilots inside the data, or give one coefficient (two for Alamouti).

  Tracking, from 0 to 1, lets the decisions correct a channel that turns within a frame.

file_format: 1
