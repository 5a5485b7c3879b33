id: cooprelay_radio_relay
label: Radio Relay
category: '[Cooperative Relaying]/Radio'
flags: [python]

parameters:
- id: format
  label: Burst format
  dtype: raw
  default: bursts
  hide: part
- id: index
  label: Index
  dtype: int
  default: '0'
- id: level
  label: Level (RMS)
  dtype: real
  default: '0.15'
- id: delay
  label: RX-to-TX delay (samples)
  dtype: real
  default: '0'
- id: theta
  label: Theta
  dtype: real
  default: '1'
  hide: ${ 'part' if theta == 1 else 'none' }
- id: continuous
  label: Continuous
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if not continuous else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex
- id: feedback
  domain: message
  optional: true
- id: async_msgs
  domain: message
  optional: true
- id: repeat
  domain: message
  optional: true

outputs:
- label: bursts
  domain: stream
  dtype: complex

asserts:
- >-
  ${ "Index must be from 0 to one below the Relays of the Frame Format. Raise Relays there, or change or remove this block."
  and (index >= 0 and (format is None or index < format.frame.relays)) }
- ${ 0 <= level <= 1 }
- ${ 0 <= theta <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.radio_relay(
        ${format},
        ${index},
        ${level},
        ${delay},
        ${theta},
        ${continuous})
    self.${id}.set_label('${id}')
  callbacks:
  - set_level(${level})
  - set_theta(${theta})
  - cooprelay.warn_fixed(self.${id}, 'index of ${id}', ${index})
  - cooprelay.warn_fixed(self.${id}, 'delay of ${id}', ${delay})
  - cooprelay.warn_fixed(self.${id}, 'continuous of ${id}', ${continuous})

documentation: |-
  A whole relay, between a USRP Source and a USRP Sink. It is silent unless it hears the source.

  Set the sink's TSB tag name to burst_length, and connect its async_msgs to count late bursts. "cooprelay node calibrate" measures the delay. status() returns the counters.

  Continuous fills the time between bursts with zeros, for a simulated channel.

file_format: 1
