id: cooprelay_differential_encoder
label: Differential Encoder
category: '[Cooperative Relaying]/Source Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- >-
  ${ "This block needs a differential scheme. Choose one in the Frame Format."
  and (format is None or format.differential) }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.differential_encoder(${format})
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/differential_encoder.h>']
  declarations: cooprelay::differential_encoder::sptr ${id};
  make: |-
    this->${id} = cooprelay::differential_encoder::make(${format}_format);
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Follows the Framer in a differential scheme. It encodes each frame's payload from that frame's reference block, singly or in Alamouti blocks. The amplitude cannot drift.

file_format: 1
