id: cooprelay_error_counter
label: Error Counter
category: '[Cooperative Relaying]'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: unit_frames
  label: Frames a unit
  dtype: int
  default: '1'
  hide: ${ 'part' if unit_frames == 1 else 'none' }

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

asserts:
- ${ unit_frames >= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.error_counter(${format}, ${unit_frames})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'unit_frames of ${id}', ${unit_frames})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/error_counter.h>']
  declarations: cooprelay::error_counter::sptr ${id};
  make: |-
    this->${id} = cooprelay::error_counter::make(${format}_format, ${unit_frames});
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Compares the labels sent with those received, in whole frames.

  Function probes and snippets can read ber(), bler(), recent_ber() and tally(), and call reset(). The tally's moments treat "Frames a unit" frames as one independent sample.

file_format: 1
