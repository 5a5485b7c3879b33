id: cooprelay_framer
label: Framer
category: '[Cooperative Relaying]/Source Parts'
flags: [python, cpp]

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
- id: power
  label: Power
  dtype: real
  default: '1'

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
- ${ power >= 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.framer(${format}, ${power}, '${input}')
    self.${id}.set_label('${id}')
  callbacks:
  - set_power(${power})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/framer.h>']
  declarations: cooprelay::framer::sptr ${id};
  make: |-
    this->${id} = cooprelay::framer::make(${format}_format, ${power}, "${input}");
    this->${id}->set_label("${id}");
  callbacks:
  - set_power(${power})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Builds frames: a sounding, pilots and a Gray-mapped payload. Power is linear, over a noise power of 1.

  Input: bytes and PDUs travel in packets with a sequence number and a CRC. A long PDU takes several packets, and pmt.PMT_EOF ends the stream. Symbol labels fill the payload as they are.

  The "sent" output has the label of every payload symbol, for an Error Counter.

file_format: 1
