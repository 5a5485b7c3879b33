id: cooprelay_source
label: Source
category: '[Cooperative Relaying]'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: input
  label: Input
  dtype: enum
  default: bytes
  options: [bytes, pdus, labels]
  option_labels: [Bytes, PDUs, Symbol labels]
- id: power_db
  label: Total power (dB)
  dtype: real
  default: '20'
- id: source_share
  label: Source share
  dtype: real
  default: '0.5'

inputs:
- label: in
  domain: stream
  dtype: byte
  hide: ${ input == 'pdus' }
- id: pdus
  domain: message
  optional: true
  hide: ${ input != 'pdus' }

outputs:
- label: frames
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: byte
  optional: true

asserts:
- ${ -60 <= power_db <= 80 }
- ${ 0 < source_share < 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.source(${format}, ${power_db}, ${source_share}, '${input}')
    self.${id}.set_label('${id}')
  callbacks:
  - set_power_db(${power_db})
  - set_source_share(${source_share})

documentation: |-
  The source of a simulated network. Give it the same total power and source share as the Relay Bank.

  Input: bytes and PDUs travel in packets with a sequence number and a CRC. Symbol labels fill the payload as they are, one a symbol.

  The "sent" output has the label of every payload symbol, for an Error Counter.

file_format: 1
