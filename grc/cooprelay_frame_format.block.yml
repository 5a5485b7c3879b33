id: cooprelay_frame_format
label: Frame Format
category: '[Cooperative Relaying]'
flags: [show_id, python]

parameters:
- id: relays
  label: Relays
  dtype: int
  default: '4'
- id: scheme
  label: Scheme
  dtype: enum
  default: single
  options: [single, alamouti, differential, differential-alamouti]
  option_labels: [Single, Alamouti, Differential, Differential Alamouti]
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM]
- id: payload_symbols
  label: Payload symbols
  dtype: int
  default: '256'
- id: csi
  label: Channels
  dtype: enum
  default: estimated
  options: [estimated, perfect]
  option_labels: [Estimated, Known]
- id: sounding_symbols
  label: Sounding symbols
  dtype: raw
  default: None
  hide: part
- id: pilot_symbols
  label: Pilot symbols
  dtype: raw
  default: None
  hide: part
- id: guard_symbols
  label: Guard symbols
  dtype: int
  default: '0'
  hide: part
- id: lead
  label: Lead (frames)
  dtype: int
  default: '0'
  hide: part

value: |-
  ${ cooprelay.frame_format(
      relays, scheme, modulation, payload_symbols, csi=csi, sounding_symbols=sounding_symbols,
      pilot_symbols=pilot_symbols, guard_symbols=guard_symbols, lead=lead
  ) if 'cooprelay' in globals() else None }

asserts:
- ${ 1 <= relays <= 64 }
- ${ 1 <= payload_symbols <= 100000 }
- ${ guard_symbols >= 0 }
- ${ 0 <= lead <= 1024 }

templates:
  imports: from gnuradio import cooprelay
  var_make: |-
    self.${id} = ${id} = cooprelay.frame_format(
        ${relays},
        '${scheme}',
        '${modulation}',
        ${payload_symbols},
        csi='${csi}',
        sounding_symbols=${sounding_symbols},
        pilot_symbols=${pilot_symbols},
        guard_symbols=${guard_symbols},
        lead=${lead})

documentation: |-
  What every node of one network must agree on. Give this variable's ID to the other blocks.

  Channels: "Known" makes our fading links leave the pilots free of noise, as the paper assumes.

  Sounding symbols, Pilot symbols: None picks lengths that suit the number of relays.

  Guard symbols: silence after each part of a frame. Use 16 if a stock filter or channel model in the loop holds samples back.

  Lead: soundings are sent this many frames before their data. With our fading links this only speeds the flowgraph up; with any other channel it is the age of the feedback.

file_format: 1
