id: cooprelay_destination
label: Destination
category: '[Cooperative Relaying]'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: selector
  label: Selector
  dtype: string
  default: exact
  options: [exact, exhaustive, sdr, greedy, none]
  option_labels: [Exact, Exhaustive, SDR, Greedy, None]
- id: packets
  label: Packets
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: labels
  domain: stream
  dtype: byte
  optional: true
- label: symbols
  domain: stream
  dtype: complex
  optional: true
- label: bytes
  domain: stream
  dtype: byte
  optional: true
  hide: ${ not packets }
- id: feedback
  domain: message
  optional: true
- id: pdus
  domain: message
  optional: true
  hide: ${ not packets }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.destination(${format}, ${selector}, ${packets})
    self.${id}.set_label('${id}')
  callbacks:
  - set_selector(${selector})
  - cooprelay.warn_fixed(self.${id}, 'packets of ${id}', ${packets})

documentation: |-
  The whole destination: it chooses the signs, equalises, decides and unpacks. Connect "feedback" to the relays, directly or through a Feedback Channel.

  Selector "None" turns the feedback off. Set Packets to No if the source sends symbol labels.

  Function probes can read signs(), snr_db(), good_packets() and bad_packets().

file_format: 1
