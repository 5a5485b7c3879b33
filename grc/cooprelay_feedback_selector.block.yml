id: cooprelay_feedback_selector
label: Feedback Selector
category: '[Cooperative Relaying]/Destination Parts'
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
- id: predictor
  label: Predictor
  dtype: enum
  default: none
  options: [none, linear]
  option_labels: [None, Linear]
  hide: ${ 'part' if predictor == 'none' else 'none' }
- id: horizon
  label: Horizon (frames)
  dtype: int
  default: '0'
  hide: ${ 'part' if predictor == 'none' and horizon == 0 else 'none' }
- id: hold_first
  label: Hold first at +1
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if hold_first else 'none' }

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
    cooprelay.feedback_selector(${format}, ${method}, ${hysteresis}, predictor='${predictor}', horizon=${horizon}, hold_first=${hold_first})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'hold_first of ${id}', ${hold_first})
  - cooprelay.warn_fixed(self.${id}, 'horizon of ${id}', ${horizon})
  - set_method(${method})
  - cooprelay.warn_fixed(self.${id}, 'hysteresis of ${id}', ${hysteresis})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/feedback_selector.h>']
  declarations: cooprelay::feedback_selector::sptr ${id};
  make: |-
    {
        const auto selector = cooprelay::make_phase_selector("${no_quotes(method)}", ${format}_format.groups(), ${format}_format.group_size(), ${format}_format.phase_bits());
        this->${id} = cooprelay::feedback_selector::make_phased(${format}_format, selector, { double(${hysteresis}), "${predictor}", int(${horizon}), ${hold_first} });
    }
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Chooses one sign or phase for each relay or Alamouti pair, so that their signals add up.

  Exact is optimal and fast. Exhaustive tries every choice, for up to 24 relays or pairs. SDR solves a semidefinite relaxation, and takes milliseconds a frame. Greedy decides for one relay or pair after another. None keeps every sign at +1.

  Hysteresis keeps noise from changing weights that are nearly tied. 0 is off, and the radios use 0.02.

  Predictor: Linear learns how the paths move, and chooses for those that it expects Horizon frames later. Set Horizon to the Feedback Channel's delay.

  Hold first at +1: No lets the first relay or pair change its weight too, so that each word differs as little as it can from the last. That is better on radios, but relay 0 must then get the feedback too.

file_format: 1
