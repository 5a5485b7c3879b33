id: cooprelay_radio_destination
label: Radio Destination
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: selector
  label: Selector
  dtype: string
  default: exact
  options: [exact, exhaustive, greedy, none]
  option_labels: [Exact, Exhaustive, Greedy, None]
- id: packets
  label: Packets
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: predictor
  label: Predictor
  dtype: enum
  default: None
  options: [None, "'none'"]
  option_labels: [Linear if coherent, None]
  hide: ${ 'part' if str(predictor) == 'None' else 'none' }
- id: hold_first
  label: Hold first at +1
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if hold_first else 'none' }
- id: feedback_delay
  label: Added delay (frames)
  dtype: int
  default: '0'
  hide: ${ 'part' if feedback_delay == 0 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: labels
  domain: stream
  dtype: byte
  optional: true
- label: symbols
  domain: stream
  dtype: complex
  optional: true
- label: bytes
  domain: stream
  dtype: byte
  optional: true
  hide: ${ not packets }
- label: soft
  domain: stream
  dtype: float
  vlen: ${ format.frame.bits_per_symbol if format else 2 }
  optional: true
- id: feedback
  domain: message
  optional: true
- id: pdus
  domain: message
  optional: true
  hide: ${ not packets }
- id: paths
  domain: message
  optional: true
  hide: ${ format.frame.differential if format else False }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.radio_destination(${format}, ${selector}, ${packets}, predictor=${predictor}, hold_first=${hold_first}, feedback_delay=${feedback_delay})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'hold_first of ${id}', ${hold_first})
  - cooprelay.warn_fixed(self.${id}, 'feedback_delay of ${id}', ${feedback_delay})
  - set_selector(${selector})
  - cooprelay.warn_fixed(self.${id}, 'packets of ${id}', ${packets})

documentation: |-
  The whole destination, after a USRP Source. Connect "feedback" to a Feedback Sender. status() returns the counters. "soft" has a vector a symbol, of ratios log P(1) / P(0), for a decoder of your own code.

  The predictor chooses the weights for the paths that it expects when the relays use them. Added delay: the Delay of a Feedback Channel that you put behind this block.

  Hold first at +1: No lets the first relay or pair change its weight too, so that each word differs as little as it can from the last. That is better on radios, but relay 0 must then get the feedback too.

file_format: 1
