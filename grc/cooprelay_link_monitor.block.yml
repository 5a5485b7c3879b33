id: cooprelay_link_monitor
label: Link Monitor
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: complex
- id: paths
  domain: message
  optional: true
- id: feedback
  domain: message
  optional: true

outputs:
- label: SNR
  domain: stream
  dtype: float
- label: paths
  domain: stream
  dtype: float
  vlen: ${ format.relays if format else 4 }
- label: weights
  domain: stream
  dtype: float
  vlen: ${ format.relays * format.subbands if format else 4 }
- label: subcarriers
  domain: stream
  dtype: float
  vlen: ${ format.data_subcarriers if format and format.ofdm else 1 }
  hide: ${ not (format and format.ofdm) }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.link_monitor(${format})

documentation: |-
  Makes streams for plots from the ports of a Radio Destination, with one item a frame: the SNR after combining, in dB; each relay's latest path, in dB over the noise; and the angle of each relay's latest weight, in degrees.

  With OFDM, "weights" has the first relay's for every sub-band, then the second's, and so on. "subcarriers" has the SNR on each data subcarrier, in dB.

  Put a Repeat of 2 before a QT GUI Vector Sink, which draws the second item that it is given, even if it is given only one.

file_format: 1
