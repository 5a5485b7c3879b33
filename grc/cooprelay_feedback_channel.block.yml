id: cooprelay_feedback_channel
label: Feedback Channel
category: '[Cooperative Relaying]/Channel'
flags: [python, cpp]

parameters:
- id: error_rate
  label: Bit error rate
  dtype: real
  default: '0'
- id: loss_rate
  label: Loss rate
  dtype: real
  default: '0'
- id: delay
  label: Delay (frames)
  dtype: int
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if seed == 0 else 'none' }

inputs:
- id: feedback
  domain: message

outputs:
- id: feedback
  domain: message

asserts:
- ${ 0 <= error_rate <= 1 }
- ${ 0 <= loss_rate <= 1 }
- ${ 0 <= delay <= 10000 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.feedback_channel(${error_rate}, ${loss_rate}, ${delay}, ${seed})
    self.${id}.set_label('${id}')
  callbacks:
  - set_error_rate(${error_rate})
  - set_loss_rate(${loss_rate})
  - cooprelay.warn_fixed(self.${id}, 'delay of ${id}', ${delay})
  - cooprelay.warn_fixed(self.${id}, 'seed of ${id}', ${seed})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/feedback_channel.h>']
  declarations: cooprelay::feedback_channel::sptr ${id};
  make: |-
    this->${id} = cooprelay::feedback_channel::make(${error_rate}, ${loss_rate}, ${delay}, ${seed});
    this->${id}->set_label("${id}");
  callbacks:
  - set_error_rate(${error_rate})
  - set_loss_rate(${loss_rate})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Flips feedback bits, loses whole messages, and delays them by whole frames. A relay whose feedback is lost keeps its sign. Theta passes unharmed.

file_format: 1
