id: cooprelay_burst_transmitter
label: Burst Transmitter
category: '[Cooperative Relaying]/Radio'
flags: [python, cpp]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: index
  label: Relay index
  dtype: int
  default: '-1'
- id: level
  label: Level (RMS)
  dtype: real
  default: '0.15'
- id: delay
  label: RX-to-TX delay (samples)
  dtype: real
  default: '0'
  hide: ${ 'part' if delay == 0 else 'none' }
- id: continuous
  label: Continuous
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if not continuous else 'none' }

inputs:
- label: frames
  domain: stream
  dtype: complex
- id: slots
  domain: message
  optional: true
- id: async_msgs
  domain: message
  optional: true

outputs:
- label: bursts
  domain: stream
  dtype: complex

asserts:
- ${ index >= -1 }
- ${ 0 <= level <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.burst_transmitter(${format}, ${index}, ${level}, ${delay}, ${continuous})
    self.${id}.set_label('${id}')
  callbacks:
  - set_level(${level})
  - cooprelay.warn_fixed(self.${id}, 'index of ${id}', ${index})
  - cooprelay.warn_fixed(self.${id}, 'delay of ${id}', ${delay})
  - cooprelay.warn_fixed(self.${id}, 'continuous of ${id}', ${continuous})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/burst_transmitter.h>']
  declarations: cooprelay::burst_transmitter::sptr ${id};
  make: |-
    this->${id} = cooprelay::burst_transmitter::make(${format}_format, ${index}, ${level}, ${delay}, ${continuous});
    this->${id}->set_label("${id}");
  callbacks:
  - set_level(${level})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Shapes frames into timed bursts for a USRP Sink, scaled down if they would exceed full scale.

  Index -1 is the source, which sends in the slots of a Slot Clock. A relay sends one turnaround after its Burst Receiver heard the frame.

  Continuous, for a simulated channel, fills the time between bursts with zeros and needs no slots.

file_format: 1
