id: cooprelay_deframer
label: Deframer
category: '[Cooperative Relaying]/Destination Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part

inputs:
- label: labels
  domain: stream
  dtype: byte

outputs:
- label: bytes
  domain: stream
  dtype: byte
  optional: true
- id: pdus
  domain: message
  optional: true

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.deframer(${format})
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/deframer.h>']
  declarations: cooprelay::deframer::sptr ${id};
  make: |-
    this->${id} = cooprelay::deframer::make(${format}_format);
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Turns decided labels back into the bytes or PDUs that the Framer was given. Packets that fail their CRC are dropped.

  Function probes can read good_packets() and bad_packets().

file_format: 1
