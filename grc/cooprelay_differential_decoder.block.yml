id: cooprelay_differential_decoder
label: Differential Decoder
category: '[Cooperative Relaying]/Destination Parts'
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
    cooprelay.differential_decoder(${format})
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/differential_decoder.h>']
  declarations: cooprelay::differential_decoder::sptr ${id};
  make: |-
    this->${id} = cooprelay::differential_decoder::make(${format}_format);
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Turns differential frames into payload symbols, without channel knowledge. It stands where a coherent scheme has its Combiner, and feeds a Decoder.

file_format: 1
