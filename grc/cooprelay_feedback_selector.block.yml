id: cooprelay_feedback_selector
label: Feedback Selector
category: '[Cooperative Relaying]/Destination'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: method
  label: Selector
  dtype: string
  default: exact
  options: [exact, exhaustive, sdr, greedy, none]
  option_labels: [Exact, Exhaustive, SDR, Greedy, None]
- id: hysteresis
  label: Hysteresis
  dtype: real
  default: '0'
  hide: ${ 'part' if hysteresis == 0 else 'none' }

inputs:
- id: paths
  domain: message

outputs:
- id: feedback
  domain: message

asserts:
- >-
  ${ "Exhaustive takes at most 24 relays or pairs. Exact finds the same signs."
  and (format is None or method != 'exhaustive' or format.groups <= 24) }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.feedback_selector(${format}, ${method}, ${hysteresis})
    self.${id}.set_label('${id}')
  callbacks:
  - set_method(${method})
  - cooprelay.warn_fixed(self.${id}, 'hysteresis of ${id}', ${hysteresis})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/feedback_selector.h>']
  declarations: cooprelay::feedback_selector::sptr ${id};
  make: |-
    {
        const auto selector = cooprelay::make_sign_selector("${no_quotes(method)}", ${format}_format.groups(), ${format}_format.group_size());
        this->${id} = cooprelay::feedback_selector::make(${format}_format, selector, ${hysteresis});
    }
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Chooses one sign for each relay or Alamouti pair, so that their signals add up.

  Exact is optimal and fast. Exhaustive tries every choice, for up to 24 relays or pairs. SDR is the paper's Algorithm 1 or 3, and takes milliseconds a frame. Greedy is its Algorithm 2 or 4. None keeps every sign at +1.

  Hysteresis: the signs change only for this much more power, as a share.

file_format: 1
