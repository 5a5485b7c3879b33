id: cooprelay_frame_format
label: Frame Format
category: '[Cooperative Relaying]'
flags: [show_id, python, cpp]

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
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM, 64QAM]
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
  hide: ${ 'part' if sounding_symbols is None else 'none' }
- id: pilot_symbols
  label: Pilot symbols
  dtype: raw
  default: None
  hide: ${ 'part' if pilot_symbols is None else 'none' }
- id: guard_symbols
  label: Guard symbols
  dtype: int
  default: '0'
  hide: ${ 'part' if guard_symbols == 0 else 'none' }
- id: lead
  label: Lead (frames)
  dtype: int
  default: '0'
  hide: ${ 'part' if lead == 0 else 'none' }
- id: phase_bits
  label: Phase bits
  dtype: int
  default: '1'
  hide: ${ 'part' if phase_bits == 1 else 'none' }
- id: forwarding
  label: Forwarding
  dtype: enum
  default: fixed-gain
  options: [fixed-gain, variable-gain, decode]
  option_labels: [Fixed gain, Variable gain, Decode]
  hide: ${ 'part' if forwarding == 'fixed-gain' else 'none' }
- id: direct_link
  label: Direct link
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if direct_link else 'part' }
- id: code
  label: Code
  dtype: enum
  default: none
  options: [none, conv-1/2, conv-2/3, conv-3/4]
  option_labels: [None, Rate 1/2, Rate 2/3, Rate 3/4]
  hide: ${ 'part' if code == 'none' else 'none' }
- id: ofdm
  label: OFDM
  dtype: raw
  default: None
  hide: ${ 'part' if ofdm is None else 'none' }
# In C++ Companion declares every variable with the type of its `value`, so the format itself
# goes by the name ID_format.
- id: value
  dtype: int
  default: '0'
  hide: all

# The stand-in lets grcc work where it finds these blocks but not the Python module.
value: |-
  ${ cooprelay.frame_format(
      relays, scheme, modulation, payload_symbols, csi=csi, sounding_symbols=sounding_symbols,
      pilot_symbols=pilot_symbols, guard_symbols=guard_symbols, lead=lead, phase_bits=phase_bits,
      forwarding=forwarding, direct_link=direct_link, code=code, ofdm=ofdm
  ) if 'cooprelay' in globals() else type('stand_in', (), {'bits_per_symbol': 1, 'relays': relays,
      'differential': 'differential' in scheme, 'group_size': 1 + ('alamouti' in scheme),
      'groups': -(-relays // (1 + ('alamouti' in scheme))), 'phase_bits': phase_bits,
      'forwarding': forwarding, 'direct_link': direct_link, 'subbands': 1, 'ofdm': None}) }

asserts:
- ${ 1 <= relays <= 64 }
- ${ 1 <= payload_symbols <= 100000 }
- ${ guard_symbols >= 0 }
- ${ 0 <= lead <= 1024 }
- ${ 1 <= phase_bits <= 4 }

templates:
  imports: from gnuradio import cooprelay
  # Companion would take a bare name here for a saved flowgraph's variable of that name.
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
        lead=${lead},
        phase_bits=${phase_bits},
        **{'forwarding': '${forwarding}',
           'direct_link': ${direct_link},
           'code': '${code}',
           'ofdm': ${ofdm}})
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'phase_bits of ${id}', ${phase_bits})
  - cooprelay.warn_fixed(self.${id}, 'relays of ${id}', ${relays})
  - cooprelay.warn_fixed(self.${id}, 'payload_symbols of ${id}', ${payload_symbols})
  - cooprelay.warn_fixed(self.${id}, 'sounding_symbols of ${id}', ${sounding_symbols})
  - cooprelay.warn_fixed(self.${id}, 'pilot_symbols of ${id}', ${pilot_symbols})
  - cooprelay.warn_fixed(self.${id}, 'guard_symbols of ${id}', ${guard_symbols})
  - cooprelay.warn_fixed(self.${id}, 'lead of ${id}', ${lead})
  - cooprelay.warn_fixed(self.${id}, 'direct_link of ${id}', ${direct_link})
  - cooprelay.warn_fixed(self.${id}, 'ofdm of ${id}', ${ofdm})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/kernel/frame_format.h>']
  var_make: |-
    ${id} = 0;
    cooprelay::frame_format ${id}_format{ {
        int(${relays}), "${scheme}", "${modulation}", int(${payload_symbols}), "${csi}",
        ${'{}' if sounding_symbols() is None else 'int(%s)' % sounding_symbols},
        ${'{}' if pilot_symbols() is None else 'int(%s)' % pilot_symbols},
        int(${guard_symbols}), int(${lead}), int(${phase_bits}), "${forwarding}",
        ${'true' if direct_link() else 'false'}, "${code}",
        ${'{}' if ofdm() is None else '[] { cooprelay::ofdm_options o; %sreturn o; }()' % ''.join('o.%s = %r; ' % each for each in ofdm().items())} } };
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]

documentation: |-
  What every node of one network must agree on. Give this variable's ID to the other blocks.

  Phase bits: feedback bits for each relay or pair, from 1 (a sign) to 4 (16 phases). Coherent schemes only.

  Forwarding: what each relay makes of a frame. Variable gain suits its gain to each frame. Decode sends a frame afresh if every bit is right, and is silent otherwise.

  Direct link: Yes gives the Relay Bank an output "direct", and the Destination or Combiner an input of that name. Connect them. A Radio Destination then listens to the source by itself.

  Code: a convolutional code, with one codeword a frame. Every label, at the Source and the Destination, is then one data bit.

  OFDM: None is a single carrier. Write {} for the defaults, or a dict with any of bandwidth (20e6), fft_size (64), subcarriers (52), pilot_subcarriers (4), prefix (16) and subbands (13). Lengths in symbols then count all subcarriers.

  Channels: "Known" makes our fading links leave the pilots free of noise, so that the destination's estimates are exact.

  Sounding symbols, Pilot symbols: None picks lengths that suit the number of relays.

  Guard symbols: silence after each part of a frame. Use 16 if a stock filter or channel model in the loop holds samples back.

  Lead: soundings are sent this many frames before their data. With our fading links, and relays that do not track their power, this only speeds the flowgraph up. With any other channel it is the age of the feedback.

file_format: 1
