id: cooprelay_datagram_receiver
label: Datagram Receiver
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part

inputs:
- id: pdus
  domain: message

outputs:
- id: datagrams
  domain: message
- id: acknowledgements
  domain: message

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.datagram_receiver(${format})

documentation: |-
  At the destination: puts a Datagram Sender's datagrams together again, in their order.

  Connect the Radio Destination's "pdus" to it, and "acknowledgements" to the Feedback Sender.

file_format: 1
