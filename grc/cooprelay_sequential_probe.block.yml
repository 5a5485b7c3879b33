id: cooprelay_sequential_probe
label: Sequential Probe
category: '[Cooperative Relaying]/Destination Parts'
flags: [python, cpp]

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
- id: settling_frames
  label: Settling (frames)
  dtype: int
  default: '0'
  hide: ${ 'part' if settling_frames == 0 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: feedback
  domain: message

asserts:
- >-
  ${ "This block needs a differential scheme. Choose one in the Frame Format."
  and (format is None or format.differential) }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.sequential_probe(${format}, ${enabled}, ${settling_frames})
    self.${id}.set_label('${id}')
  callbacks:
  - set_enabled(${enabled})
  - cooprelay.warn_fixed(self.${id}, 'settling_frames of ${id}', ${settling_frames})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/sequential_probe.h>']
  declarations: cooprelay::sequential_probe::sptr ${id};
  make: |-
    this->${id} = cooprelay::sequential_probe::make(${format}_format, ${enabled}, ${settling_frames});
    this->${id}->set_label("${id}");
  callbacks:
  - set_enabled(${enabled})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Chooses the signs of a differential scheme, from received power alone. One relay or pair after another tries the sign -1, and keeps it if the received power rises. Connect "feedback" to the relays.

  Enabled: No keeps every sign at +1. Settling is 0 in simulation; for relays that do not wait, it is the most frames that new signs take to show.

file_format: 1
