id: cooprelay_feedback_receiver
label: Feedback Receiver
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

outputs:
- id: feedback
  domain: message

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.feedback_receiver(${address}, ${key_file})
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'address of ${id}', ${address})

documentation: |-
  At a relay: connects to the destination's Feedback Sender, and passes on its signs.

  Any address but loopback needs a key file of at least 16 bytes, the same at every node. counts() tells what was dropped.

file_format: 1
