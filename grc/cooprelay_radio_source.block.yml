id: cooprelay_radio_source
label: Radio Source
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: input
  label: Input
  dtype: enum
  default: bytes
  options: [bytes, pdus, labels]
  option_labels: [Bytes, PDUs, Symbol labels]
- id: level
  label: Level (RMS)
  dtype: real
  default: '0.15'
- id: delay
  label: RX-to-TX delay (samples)
  dtype: real
  default: '0'
  hide: ${ 'part' if delay == 0 else 'none' }

inputs:
- label: clock
  domain: stream
  dtype: complex
- label: in
  domain: stream
  dtype: byte
  hide: ${ input == 'pdus' }
- id: pdus
  domain: message
  optional: true
  hide: ${ input != 'pdus' }
- id: async_msgs
  domain: message
  optional: true

outputs:
- label: bursts
  domain: stream
  dtype: complex
- id: taken
  domain: message
  optional: true
  hide: ${ input != 'pdus' }

asserts:
- ${ 0 <= level <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.radio_source(${format}, '${input}', ${level}, ${delay})
    self.${id}.set_label('${id}')
  callbacks:
  - set_level(${level})
  - cooprelay.warn_fixed(self.${id}, 'delay of ${id}', ${delay})

documentation: |-
  The source, between a USRP Source and a USRP Sink. The receive stream on "clock" only tells it the radio's time.

  Set the sink's TSB tag name to burst_length, and connect its async_msgs to count late bursts. status() returns the counters.

file_format: 1
