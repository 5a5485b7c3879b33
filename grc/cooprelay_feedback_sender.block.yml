id: cooprelay_feedback_sender
label: Feedback Sender
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: address
  label: Address
  dtype: string
  default: tcp://127.0.0.1:5757
- id: key_file
  label: Key file
  dtype: file_open
  default: ''
  hide: part

inputs:
- id: feedback
  domain: message
- id: acknowledgements
  domain: message
  optional: true

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.feedback_sender(${address}, ${key_file})
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'address of ${id}', ${address})

documentation: |-
  At the destination: listens on the address, and sends the signs to every Feedback Receiver.

  Any address but loopback needs a key file of at least 16 bytes, the same at every node. counts() tells what was dropped.

file_format: 1
