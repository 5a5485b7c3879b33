id: cooprelay_power_loader
label: Power Loader
category: '[Cooperative Relaying]/Destination Parts'
flags: [python]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: received_power
  label: Relays' received power
  dtype: raw
  default: '10'
- id: method
  label: Method
  dtype: string
  default: min-ber
  options: [min-ber, chernoff, sdp, bisection]
  option_labels: [Least BER, Chernoff bound, SDP, Bisection]
- id: theta_min
  label: Least theta
  dtype: real
  default: '0.1'
  hide: ${ 'part' if theta_min == 0.1 else 'none' }
- id: theta
  label: Starting theta
  dtype: raw
  default: '1'
  hide: ${ 'part' if str(theta) == '1' else 'none' }
- id: window
  label: Window (frames)
  dtype: int
  default: '1000'

inputs:
- id: paths
  domain: message

outputs:
- id: paths
  domain: message
- id: feedback
  domain: message

asserts:
- >-
  ${ "This block needs a coherent scheme. Choose Single or Alamouti in the Frame Format."
  and (format is None or not format.differential) }
- ${ 0.01 <= theta_min <= 1 }
- ${ 10 <= window <= 1000000 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.power_loader(
        ${format},
        ${received_power},
        ${method},
        theta_min=${theta_min},
        theta=${theta},
        window=${window})
    self.${id}.set_label('${id}')
  callbacks:
  - cooprelay.warn_fixed(self.${id}, 'received_power of ${id}', ${received_power})
  - cooprelay.warn_fixed(self.${id}, 'method of ${id}', ${method})
  - cooprelay.warn_fixed(self.${id}, 'theta_min of ${id}', ${theta_min})
  - cooprelay.warn_fixed(self.${id}, 'theta of ${id}', ${theta})
  - cooprelay.warn_fixed(self.${id}, 'window of ${id}', ${window})

documentation: |-
  Learns the links' statistics from the path estimates, and sends the relays a new theta when they change. Put it between the Path Estimator and the Feedback Selector, and connect "feedback" to where the selector's goes.

  Received power and Starting theta are what the relays are given: one value for all, or a list.

file_format: 1
