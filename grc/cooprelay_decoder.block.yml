id: cooprelay_decoder
label: Decoder
category: '[Cooperative Relaying]/Destination Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: None
  hide: part
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8PSK, 16QAM, 64QAM]
  option_attributes:
    bits: [1, 2, 3, 4, 6]
  hide: ${ 'all' if format else 'none' }
- id: noise_power
  label: Noise power
  dtype: real
  default: '1'
  hide: ${ 'part' if noise_power == 1 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: labels
  domain: stream
  dtype: byte
- label: soft
  domain: stream
  dtype: float
  vlen: ${ format.bits_per_symbol if format else modulation.bits }
  optional: true

asserts:
- ${ noise_power > 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.decoder(${format if str(format) != 'None' else repr(str(modulation))}, ${noise_power})
    self.${id}.set_label('${id}')
  callbacks:
  - set_noise_power(${noise_power})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/decoder.h>']
  declarations: cooprelay::decoder::sptr ${id};
  make: |-
    this->${id} = cooprelay::decoder::make(${str(format) + '_format' if format() else '"%s"' % modulation}, ${noise_power});
    this->${id}->set_label("${id}");
  callbacks:
  - set_noise_power(${noise_power})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Decides symbol by symbol. "labels" has one byte a symbol. "soft" has a vector a symbol, of max-log ratios log P(1) / P(0).

  Give it the Frame format, and it follows the network's modulation and code. With a code, "labels" has one byte a data bit. With None it uses its own.

  Noise power scales the soft output until a "noise_power" tag replaces it.

file_format: 1
