id: cooprelay_alamouti_encoder
label: Alamouti Encoder
category: '[Cooperative Relaying]/Relay Parts'
flags: [python, cpp]

parameters:
- id: index
  label: Index
  dtype: int
  default: '0'

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ index >= 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.alamouti_encoder(${index})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'index of ${id}', ${index})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/alamouti_encoder.h>']
  declarations: cooprelay::alamouti_encoder::sptr ${id};
  make: |-
    this->${id} = cooprelay::alamouti_encoder::make(${index});
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  One relay's part of the distributed Alamouti code, on any stream. An even index passes its input on. An odd one turns each (r1, r2) into (-r2*, r1*).

  The last of an odd number of relays needs no partner. The Relay block can do this itself; if this block precedes it, turn its "Alamouti encode" off.

file_format: 1
