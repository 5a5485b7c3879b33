id: cooprelay_relay_bank
label: Relay Bank
category: '[Cooperative Relaying]'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: power_db
  label: Total power (dB)
  dtype: real
  default: '20'
- id: source_share
  label: Source share
  dtype: real
  default: '0.5'
- id: relay_shares
  label: Relay shares
  dtype: raw
  default: None
  hide: ${ 'part' if relay_shares is None else 'none' }
- id: theta
  label: Theta
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(theta) == '1' else 'none' }
- id: tracking_frames
  label: Tracking (frames)
  dtype: int
  default: '0'
  hide: ${ 'part' if tracking_frames == 0 else 'none' }
- id: wait_for_feedback
  label: Wait for feedback
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if wait_for_feedback else 'none' }
- id: source_mean
  label: Mean, source to relays
  category: Links
  dtype: raw
  default: '0'
  hide: ${ 'part' if str(source_mean) == '0' else 'none' }
- id: source_variance
  label: Variance, source to relays
  category: Links
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(source_variance) == '1' else 'none' }
- id: destination_mean
  label: Mean, relays to destination
  category: Links
  dtype: raw
  default: '0'
  hide: ${ 'part' if str(destination_mean) == '0' else 'none' }
- id: destination_variance
  label: Variance, relays to destination
  category: Links
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(destination_variance) == '1' else 'none' }
- id: correlation
  label: Correlation
  dtype: real
  default: '0'
  hide: ${ 'part' if correlation == 0 else 'none' }
  category: Links
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'part' if seed == 0 else 'none' }
  category: Links
- id: doppler_per_frame
  label: Doppler (cycles a frame)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler_per_frame is None else 'none' }
  category: Links
- id: channel_file
  label: Channel file
  dtype: file_open
  default: ''
  hide: ${ 'none' if channel_file else 'part' }
  category: Links
- id: direct_mean
  label: Mean, direct link
  dtype: raw
  default: '0'
  hide: ${ 'part' if str(direct_mean) == '0' else 'none' }
  category: Links
- id: direct_variance
  label: Variance, direct link
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(direct_variance) == '1' else 'none' }
  category: Links
- id: nakagami_m
  label: Nakagami m
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(nakagami_m) == '1' else 'none' }
  category: Links
- id: shadowing_db
  label: Shadowing (dB)
  dtype: raw
  default: '0'
  hide: ${ 'part' if str(shadowing_db) == '0' else 'none' }
  category: Links
- id: multipath
  label: Multipath
  dtype: raw
  default: None
  hide: ${ 'part' if multipath is None else 'none' }
  category: Links

inputs:
- label: in
  domain: stream
  dtype: complex
- id: feedback
  domain: message
  optional: ${ not wait_for_feedback }

outputs:
- label: out
  domain: stream
  dtype: complex
- label: direct
  domain: stream
  dtype: complex
  hide: ${ not (format and format.direct_link) }

asserts:
- ${ -60 <= power_db <= 80 }
- ${ 0 < source_share < 1 }
- ${ 0 <= correlation <= 1 }
- ${ seed >= 0 }
- >-
  ${ "Correlation and Doppler must be left out when a Channel file gives the fades."
  and (not channel_file or (correlation == 0 and doppler_per_frame is None)) }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.relay_bank(
        ${format},
        ${power_db},
        ${source_share},
        relay_shares=${relay_shares},
        theta=${theta},
        source_mean=${source_mean},
        source_variance=${source_variance},
        destination_mean=${destination_mean},
        destination_variance=${destination_variance},
        correlation=${correlation},
        seed=${seed},
        tracking_frames=${tracking_frames},
        wait_for_feedback=${wait_for_feedback},
        doppler_per_frame=${doppler_per_frame},
        channel_file=${channel_file},
        direct_mean=${direct_mean},
        direct_variance=${direct_variance},
        nakagami_m=${nakagami_m},
        shadowing_db=${shadowing_db},
        multipath=${multipath})
    self.${id}.set_label('${id}')
  callbacks:
  - set_power_db(${power_db})
  - set_source_share(${source_share}, ${relay_shares})
  - set_theta(${theta})
  - set_source_links(${source_mean}, ${source_variance})
  - set_destination_links(${destination_mean}, ${destination_variance})
  - set_direct_link(${direct_mean}, ${direct_variance})
  - cooprelay.warn_fixed(self.${id}, 'nakagami_m of ${id}', ${nakagami_m})
  - cooprelay.warn_fixed(self.${id}, 'shadowing_db of ${id}', ${shadowing_db})
  - cooprelay.warn_fixed(self.${id}, 'multipath of ${id}', ${multipath})
  - set_correlation(${correlation})
  - set_doppler_per_frame(${doppler_per_frame})
  - cooprelay.warn_fixed(self.${id}, 'tracking_frames of ${id}', ${tracking_frames})
  - cooprelay.warn_fixed(self.${id}, 'wait_for_feedback of ${id}', ${wait_for_feedback})
  - cooprelay.warn_fixed(self.${id}, 'seed of ${id}', ${seed})
  - cooprelay.warn_fixed(self.${id}, 'channel_file of ${id}', ${channel_file})

documentation: |-
  Every relay of the frame format, with block fading and noise on both hops. The output is what the destination hears.

  Total power is over the noise, which has power 1 at every receiver. Relay shares: None splits what the source leaves equally.

  Theta, means and variances take one value for all relays, or a list with one a relay. A mean of 0 is Rayleigh fading.

  The Frame Format sets the forwarding, and whether there is a direct link. "direct" then has what the destination hears from the source.

  Nakagami m and Shadowing hold for every link. An m other than 1 needs means of 0. Shadowing is log-normal, with this deviation.

  Multipath, for a format with OFDM: the echoes of every link, such as {'profile': 'tdl-a', 'rms_delay': 75e-9} or {'delays': [0, 2e-7], 'powers_db': [0, -3]}.

  Doppler, from 0 to 0.5, gives Clarke fading in place of Correlation. It is the greatest Doppler shift in Hz times the length of a frame in seconds. None leaves it off.

  Channel file: measured gains in place of the means, variances, Correlation and Doppler. It is a .npz or .mat file with the complex arrays "source" and "destination", each with a row a frame and a column a relay. The rows repeat.

file_format: 1
