id: cooprelay_relay
label: Relay
category: '[Cooperative Relaying]/Relay Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part
- id: index
  label: Index
  dtype: int
  default: '0'
- id: power
  label: Power
  dtype: real
  default: '1'
- id: received_power
  label: Received power
  dtype: real
  default: '1'
- id: theta
  label: Theta
  dtype: real
  default: '1'
  hide: ${ 'part' if theta == 1 else 'none' }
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
- id: feedback_timeout
  label: Feedback time-out (s)
  dtype: real
  default: '10'
  hide: part
- id: alamouti_encode
  label: Alamouti encode
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'part' if alamouti_encode else 'none' }

inputs:
- label: in
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: complex
  optional: true
  hide: ${ not (format and format.forwarding == 'decode') }
- id: feedback
  domain: message
  optional: ${ not wait_for_feedback }

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- >-
  ${ "Index must be from 0 to one below the Relays of the Frame Format. Raise Relays there, or change or remove this block."
  and (index >= 0 and (format is None or index < format.relays)) }
- ${ power >= 0 }
- ${ received_power > 0 }
- ${ 0 <= theta <= 1 }
- ${ tracking_frames >= 0 }
- ${ feedback_timeout > 0 }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.relay(
        ${format},
        ${index},
        ${power},
        ${received_power},
        theta=${theta},
        tracking_frames=${tracking_frames},
        wait_for_feedback=${wait_for_feedback},
        feedback_timeout=${feedback_timeout},
        alamouti_encode=${alamouti_encode})
    self.${id}.set_label('${id}')
  callbacks:
  - set_power(${power})
  - set_received_power(${received_power})
  - set_theta(${theta})
  - cooprelay.warn_fixed(self.${id}, 'index of ${id}', ${index})
  - cooprelay.warn_fixed(self.${id}, 'tracking_frames of ${id}', ${tracking_frames})
  - cooprelay.warn_fixed(self.${id}, 'wait_for_feedback of ${id}', ${wait_for_feedback})
  - cooprelay.warn_fixed(self.${id}, 'feedback_timeout of ${id}', ${feedback_timeout})
  - cooprelay.warn_fixed(self.${id}, 'alamouti_encode of ${id}', ${alamouti_encode})

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/relay.h>']
  declarations: cooprelay::relay::sptr ${id};
  make: |-
    {
        cooprelay::relay_options options;
        options.power = ${power};
        options.received_power = ${received_power};
        options.theta = ${theta};
        options.tracking_frames = ${tracking_frames};
        options.wait_for_feedback = ${wait_for_feedback};
        options.feedback_timeout = ${feedback_timeout};
        options.alamouti_encode = ${alamouti_encode};
        this->${id} = cooprelay::relay::make(${format}_format, ${index}, options);
    }
    this->${id}->set_label("${id}");
  callbacks:
  - set_power(${power})
  - set_received_power(${received_power})
  - set_theta(${theta})
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  With a fixed gain: out = weight * theta * sqrt(power / received power) * in. The weight, which is a sign or a phase, and theta arrive on "feedback", and take effect at a frame boundary.

  Index counts from 0. Received power is the average, noise included. Tracking above 0 measures it over that many past frames instead.

  Wait for feedback: Yes holds each frame's data until its signs have come, so that one seed gives one result. No takes the newest signs, as on radios.

  The Frame Format sets the forwarding. Variable gain and Decode do not use Received power. A decoding relay goes by each packet's CRC. If the source sends labels, which have none, connect its frames straight to "sent".

  Alamouti encode: set No if an Alamouti Encoder comes before this block.

file_format: 1
