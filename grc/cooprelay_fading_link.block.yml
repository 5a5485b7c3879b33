id: cooprelay_fading_link
label: Fading Link
category: '[Cooperative Relaying]/Channel'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: inputs
  label: Inputs
  dtype: int
  default: '1'
  hide: ${ 'part' if inputs == 1 else 'none' }
- id: mean
  label: Mean
  dtype: complex_vector
  default: '[0]'
  hide: ${ 'part' if str(mean) == '[0]' else 'none' }
- id: variance
  label: Variance
  dtype: real_vector
  default: '[1]'
  hide: ${ 'part' if str(variance) == '[1]' else 'none' }
- id: correlation
  label: Correlation
  dtype: real
  default: '0'
  hide: ${ 'part' if correlation == 0 else 'none' }
- id: noise_power
  label: Noise power
  dtype: real
  default: '1'
  hide: ${ 'part' if noise_power == 1 else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if seed == 0 else 'none' }
- id: link_id
  label: Link ID
  dtype: int
  default: '0'
- id: doppler_per_frame
  label: Doppler (cycles a frame)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler_per_frame is None else 'none' }
- id: trace
  label: Measured gains
  dtype: raw
  default: None
  hide: ${ 'part' if trace is None else 'none' }
- id: nakagami_m
  label: Nakagami m
  dtype: real_vector
  default: '[1]'
  hide: ${ 'part' if str(nakagami_m) == '[1]' else 'none' }
- id: shadowing_db
  label: Shadowing (dB)
  dtype: real_vector
  default: '[0]'
  hide: ${ 'part' if str(shadowing_db) == '[0]' else 'none' }
- id: echoes
  label: Echoes
  dtype: raw
  default: None
  hide: ${ 'part' if echoes is None else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${inputs}

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 1 <= inputs <= 64 }
- >-
  ${ "Mean must have one value, or one an input."
  and (len(mean) in (1, inputs)) }
- >-
  ${ "Variance must have one value, or one an input."
  and (len(variance) in (1, inputs)) }
- ${ min(variance) >= 0 }
- ${ 0 <= correlation <= 1 }
- ${ noise_power >= 0 }
- ${ seed >= 0 }
- ${ link_id >= 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.fading_link(
        ${format},
        ${inputs},
        mean=${mean},
        variance=${variance},
        correlation=${correlation},
        noise_power=${noise_power},
        seed=${seed},
        link_id=${link_id},
        doppler_per_frame=${doppler_per_frame},
        trace=${trace},
        nakagami_m=${nakagami_m},
        shadowing_db=${shadowing_db},
        echoes=${'None' if str(echoes) == 'None' else 'cooprelay.delay_profile(**%s)' % echoes})
    self.${id}.set_label('${id}')
  callbacks:
  - set_noise_power(${noise_power})
  - set_mean(${mean})
  - set_variance(${variance})
  - set_correlation(${correlation})
  - set_doppler_per_frame(${doppler_per_frame})
  - cooprelay.warn_fixed(self.${id}, 'inputs of ${id}', ${inputs})
  - cooprelay.warn_fixed(self.${id}, 'seed of ${id}', ${seed})
  - cooprelay.warn_fixed(self.${id}, 'link_id of ${id}', ${link_id})
  - cooprelay.warn_fixed(self.${id}, 'trace of ${id}', ${trace})
  - cooprelay.warn_fixed(self.${id}, 'nakagami_m of ${id}', ${nakagami_m})
  - cooprelay.warn_fixed(self.${id}, 'shadowing_db of ${id}', ${shadowing_db})
  - cooprelay.warn_fixed(self.${id}, 'echoes of ${id}', ${echoes})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/fading_link.h>']
  declarations: cooprelay::fading_link::sptr ${id};
  make: |-
    {
        cooprelay::fading_link_options options;
        options.inputs = ${inputs};
        options.mean = { ${', '.join('gr_complex(%r, %r)' % (complex(z).real, complex(z).imag) for z in mean()) if 'j' in str(mean) else str(mean).strip('[]')} };
        options.variance = { ${str(variance).strip('[]')} };
        options.correlation = ${correlation};
        options.noise_power = ${noise_power};
        options.seed = ${seed};
        options.link_id = ${link_id};
        options.doppler_per_frame = ${'std::nullopt' if doppler_per_frame() is None else doppler_per_frame};
        options.trace = { ${'' if trace() is None else ', '.join('gr_complex(%r, %r)' % (complex(z).real, complex(z).imag) for row in trace() for z in (row if hasattr(row, '__len__') else [row]))} };
        options.nakagami_m = { ${str(nakagami_m).strip('[]')} };
        options.shadowing_db = { ${str(shadowing_db).strip('[]')} };
        % if echoes() is not None:
        static_assert(${int(set(echoes()) == {'delays', 'powers_db'})}, "In C++, Echoes must have delays and powers_db");
        options.echoes = { { ${str(list(echoes().get('delays', []))).strip('[]')} }, { ${str(list(echoes().get('powers_db', []))).strip('[]')} } };
        % endif
        this->${id} = cooprelay::fading_link::make(${format}_format, options);
    }
    this->${id}->set_label("${id}");
  callbacks:
  - set_noise_power(${noise_power})
  - set_correlation(${correlation})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Block fading and Gaussian noise at one receiver. Each input has a fade of its own, constant for a frame; the sum gets the noise.

  Mean and Variance take one value, or one an input. A mean of 0 is Rayleigh fading; otherwise the Rice factor is |mean|^2 / variance. Correlation is between consecutive frames.

  Nakagami m other than 1 needs a mean of 0, and Variance is then the mean power. Shadowing is log-normal, with this deviation. Each takes one value, or one an input.

  Give every link its own Link ID: links with the same seed and ID fade alike.

  Echoes, for a format with OFDM: those of every input, such as {'profile': 'tdl-a', 'rms_delay': 75e-9} or {'delays': [0, 2e-7], 'powers_db': [0, -3]}.

  Doppler, from 0 to 0.5, gives Clarke fading in place of Correlation. It is the greatest Doppler shift in Hz times the length of a frame in seconds. None leaves it off.

  Measured gains take the place of Mean, Variance, Correlation and Doppler: an array with a row a frame and a column an input, whose rows repeat. With an Import block for numpy, write for example numpy.load('/data/channels.npz')['source'][:, 0].

file_format: 1
