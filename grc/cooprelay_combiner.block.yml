id: cooprelay_combiner
label: Combiner
category: '[Cooperative Relaying]/Destination Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: channel
  label: Channel
  dtype: complex_vector
  default: '[]'
  hide: ${ 'part' if str(channel) == '[]' else 'none' }
- id: tracking
  label: Tracking
  dtype: real
  default: '0'
  hide: ${ 'part' if tracking == 0 else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex
- label: direct
  domain: stream
  dtype: complex
  hide: ${ not (format and format.direct_link) }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- >-
  ${ "This block needs a coherent scheme. Choose Single or Alamouti in the Frame Format."
  and (format is None or not format.differential) }
- ${ len(channel) <= 2 }
- ${ 0 <= tracking <= 1 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.combiner(${format}, ${channel}, ${tracking})
    self.${id}.set_label('${id}')
  callbacks:
  - set_channel(${channel})
  - cooprelay.warn_fixed(self.${id}, 'tracking of ${id}', ${tracking})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/combiner.h>']
  declarations: cooprelay::combiner::sptr ${id};
  make: |-
    {
        const std::vector<gr_complex> channel{ ${', '.join('gr_complex(%r, %r)' % (complex(z).real, complex(z).imag) for z in channel()) if 'j' in str(channel) else str(channel).strip('[]')} };
        this->${id} = cooprelay::combiner::make(${format}_format, channel, ${tracking});
    }
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Turns frames into equalised payload symbols, for single relays or Alamouti pairs. Each frame's first symbol is tagged "frame" and "noise_power".

  Channel: leave it empty to use the pilots inside the data, or give one coefficient (two for Alamouti).

  Tracking, from 0 to 1, lets the decisions correct a channel that turns within a frame.

  If the Frame Format has a direct link, "direct" takes the frames from the source's own slot. The two inputs are joined by maximum-ratio combining.

file_format: 1
