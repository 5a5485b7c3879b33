id: cooprelay_datagram_sender
label: Datagram Sender
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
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
- id: datagrams
  domain: message
- id: taken
  domain: message

outputs:
- id: pdus
  domain: message

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.datagram_sender(${format}, ${address}, ${key_file})
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'address of ${id}', ${address})

documentation: |-
  At the source: queues datagrams briefly, and resends the parts of them that are lost.

  Connect "pdus" to a Radio Source whose input is PDUs, and that block's "taken" back. The address is the Feedback Sender's. counts() tells what was dropped.

file_format: 1
