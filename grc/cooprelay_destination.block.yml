id: cooprelay_destination
label: Destination
category: '[Cooperative Relaying]'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: selector
  label: Selector
  dtype: string
  default: exact
  options: [exact, exhaustive, sdr, greedy, none]
  option_labels: [Exact, Exhaustive, SDR, Greedy, None]
- id: packets
  label: Packets
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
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

inputs:
- label: in
  domain: stream
  dtype: complex
- label: direct
  domain: stream
  dtype: complex
  hide: ${ not (format and format.direct_link) }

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
  vlen: ${ format.bits_per_symbol if format else 2 }
  optional: true
- id: feedback
  domain: message
  optional: true
- id: pdus
  domain: message
  optional: true
  hide: ${ not packets }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.destination(${format}, ${selector}, ${packets}, predictor='${predictor}', horizon=${horizon})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'horizon of ${id}', ${horizon})
  - set_selector(${selector})
  - cooprelay.warn_fixed(self.${id}, 'packets of ${id}', ${packets})

documentation: |-
  The whole destination: it chooses the signs, equalises, decides and unpacks. Connect "feedback" to the relays, directly or through a Feedback Channel.

  Selector "None" turns the feedback off. Set Packets to No if the source sends symbol labels. "soft" has a vector a symbol, of ratios log P(1) / P(0), for a decoder of your own code.

  Function probes can read signs(), phases(), snr_db(), good_packets() and bad_packets().

  Predictor: Linear learns how the paths move, and chooses for those that it expects Horizon frames later. Set Horizon to the Feedback Channel's delay.

  If the Frame Format has a direct link, "direct" takes the frames from the source's own slot. The two inputs are joined by maximum-ratio combining.

file_format: 1
