id: cooprelay_air_feedback_receiver
label: Air Feedback Receiver
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: index
  label: Index
  dtype: int
  default: '0'
- id: key_file
  label: Key file
  dtype: file_open
  default: ''
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: feedback
  domain: message
- id: repeat
  domain: message
  optional: true

asserts:
- ${ index >= 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.air_feedback_receiver(${format}, ${index}, ${key_file})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'index of ${id}', ${index})

documentation: |-
  At a relay: finds the destination's bursts among the USRP Source's samples, and passes on their feedback. The Burst Format must have feedback over the air.

  Give it the relay's index. Connect feedback and repeat to the Radio Relay's ports of those names; repeat carries a file's acknowledgements on to the source. counts() tells what was dropped.

file_format: 1
