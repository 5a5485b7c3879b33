id: cooprelay_sequential_probe
label: Sequential Probe
category: '[Cooperative Relaying]/Destination'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: enabled
  label: Enabled
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: feedback
  domain: message

asserts:
- ${ format is None or format.differential }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.sequential_probe(${format}, ${enabled})
  callbacks:
  - set_enabled(${enabled})

documentation: |-
  The paper's Algorithms 5 and 6. One relay or pair after another tries the sign -1, and keeps it if the received power rises. Connect "feedback" to the relays.

  Enabled: No keeps every sign at +1.

file_format: 1
