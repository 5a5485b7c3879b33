id: cooprelay_air_feedback_sender
label: Air Feedback Sender
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: key_file
  label: Key file
  dtype: file_open
  default: ''
  hide: part
- id: level
  label: Level (RMS)
  dtype: real
  default: '0.15'
- id: delay
  label: RX-to-TX delay (samples)
  dtype: real
  default: '0'

inputs:
- label: symbols
  domain: stream
  dtype: complex
- id: feedback
  domain: message
- id: async_msgs
  domain: message
  optional: true

outputs:
- label: bursts
  domain: stream
  dtype: complex

asserts:
- ${ 0 <= level <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.air_feedback_sender(${format}, ${key_file}, ${level}, ${delay})
    self.${id}.set_label('${id}')
  callbacks:
  - set_level(${level})
  - cooprelay.warn_fixed(self.${id}, 'delay of ${id}', ${delay})

documentation: |-
  At the destination: answers each burst of the relays with a short one that holds the feedback. The Burst Format must have feedback over the air.

  Connect the Radio Destination's symbols, whose tags give the time, and its feedback. The output goes to a USRP Sink whose TSB tag name is burst_length.

  With a key file of at least 16 bytes, the same at every node, the relays drop forged and replayed bursts.

file_format: 1
