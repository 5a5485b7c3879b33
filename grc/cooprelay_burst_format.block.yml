id: cooprelay_burst_format
label: Burst Format
category: '[Cooperative Relaying]/Radio'
flags: [show_id, python, cpp]

parameters:
- id: frame
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: sample_rate
  label: Sample rate
  dtype: real
  default: 1e6
- id: samples_per_symbol
  label: Samples a symbol
  dtype: int
  default: '4'
- id: turnaround
  label: Turnaround (s)
  dtype: real
  default: '0.01'
- id: sync
  label: Sync
  dtype: enum
  default: free
  options: [free, shared]
  option_labels: [Free-running, Shared 10 MHz and PPS]
- id: frequency
  label: Carrier (Hz)
  dtype: real
  default: '0'
- id: feedback
  label: Feedback
  dtype: enum
  default: lan
  options: [lan, air]
  option_labels: [Over a LAN, Over the air]
# In C++ Companion declares every variable with the type of its `value`, so the format itself
# goes by the name ID_format.
- id: value
  dtype: int
  default: '0'
  hide: all

value: |-
  ${ cooprelay.burst_format(
      frame, sample_rate, samples_per_symbol, turnaround, sync, frequency=frequency,
      feedback=feedback
  ) if 'cooprelay' in globals() else None }

asserts:
- ${ 1e5 <= sample_rate <= 1e8 }
- ${ 2 <= samples_per_symbol <= 8 }
- ${ 0 <= turnaround <= 1 }

templates:
  imports: from gnuradio import cooprelay
  var_make: |-
    self.${id} = ${id} = cooprelay.burst_format(
        ${frame},
        ${sample_rate},
        ${samples_per_symbol},
        ${turnaround},
        '${sync}',
        frequency=${frequency},
        feedback='${feedback}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'frequency of ${id}', ${frequency})
  - cooprelay.warn_fixed(self.${id}, 'sample_rate of ${id}', ${sample_rate})
  - cooprelay.warn_fixed(self.${id}, 'samples_per_symbol of ${id}', ${samples_per_symbol})
  - cooprelay.warn_fixed(self.${id}, 'turnaround of ${id}', ${turnaround})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/kernel/burst_format.h>']
  var_make: |-
    ${id} = ${frame};
    cooprelay::burst_format ${id}_format{ ${frame}_format, {
        double(${sample_rate}), int(${samples_per_symbol}), double(${turnaround}), "${sync}",
        double(${frequency}), "${feedback}" } };
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]

documentation: |-
  How frames go on the air. Every node of a network needs the same values.

  Turnaround is the least time from the start of a source burst to the start of its relaying. Raise it if bursts are late.

  Carrier: the radios' centre frequency. With it, free-running relays correct their clocks, which high rates need. Leave it 0 for a simulated channel.

  Feedback over the air adds a slot for the destination to every period. Use the Air Feedback blocks with it.

  With a shared 10 MHz and PPS, also set each USRP block's clock and time source to External, and its Sync to Unknown PPS.

file_format: 1
