id: cooprelay_burst_receiver
label: Burst Receiver
category: '[Cooperative Relaying]/Radio'
flags: [python, cpp]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: listen_to
  label: Listen to
  dtype: enum
  default: source
  options: [source, relays]
  option_labels: [Source, Relays]

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: frames
  domain: stream
  dtype: complex

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.burst_receiver(${format}, '${listen_to}')
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/burst_receiver.h>']
  declarations: cooprelay::burst_receiver::sptr ${id};
  make: |-
    this->${id} = cooprelay::burst_receiver::make(${format}_format, "${listen_to}");
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Finds bursts in a radio's samples, and puts out their frames at one sample a symbol, without DC, timing error or carrier offset. A relay listens to the source, and the destination to the relays.

file_format: 1
