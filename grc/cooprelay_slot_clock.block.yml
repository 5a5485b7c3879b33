id: cooprelay_slot_clock
label: Slot Clock
category: '[Cooperative Relaying]/Radio'
flags: [python, cpp]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: slots
  domain: message

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.slot_clock(${format})
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/slot_clock.h>']
  declarations: cooprelay::slot_clock::sptr ${id};
  make: |-
    this->${id} = cooprelay::slot_clock::make(${format}_format);
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Reads the radio's time off its receive stream, and announces the source's slots to a Burst Transmitter.

file_format: 1
