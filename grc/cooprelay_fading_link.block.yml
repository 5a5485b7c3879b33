id: cooprelay_fading_link
label: Fading Link
category: '[Cooperative Relaying]/Channel'
flags: [python]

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
  hide: part
- id: mean
  label: Mean
  dtype: complex_vector
  default: '[0]'
  hide: part
- id: variance
  label: Variance
  dtype: real_vector
  default: '[1]'
  hide: part
- id: correlation
  label: Correlation
  dtype: real
  default: '0'
  hide: part
- id: noise_power
  label: Noise power
  dtype: real
  default: '1'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: link_id
  label: Link ID
  dtype: int
  default: '0'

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
- ${ len(mean) in (1, inputs) }
- ${ len(variance) in (1, inputs) }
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
        link_id=${link_id})
  callbacks:
  - set_noise_power(${noise_power})

documentation: |-
  Block fading and Gaussian noise at one receiver. Each input has a fade of its own, constant for a frame; the sum gets the noise.

  Mean and Variance take one value, or one an input. A mean of 0 is Rayleigh fading; otherwise the Rice factor is |mean|^2 / variance. Correlation is between consecutive frames.

  Give every link its own Link ID: links with the same seed and ID fade alike.

file_format: 1
