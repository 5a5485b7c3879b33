id: cooprelay_path_estimator
label: Path Estimator
category: '[Cooperative Relaying]/Destination Parts'
flags: [python, cpp]

parameters:
- id: format
  label: Frame format
  dtype: raw
  default: fmt
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- id: paths
  domain: message

asserts:
- >-
  ${ "This block needs a coherent scheme. Choose Single or Alamouti in the Frame Format."
  and (format is None or not format.differential) }

templates:
  imports: from gnuradio import cooprelay
  make: |-
    cooprelay.path_estimator(${format})
    self.${id}.set_label('${id}')

cpp_templates:
  includes: ['#include <gnuradio/cooprelay/path_estimator.h>']
  declarations: cooprelay::path_estimator::sptr ${id};
  make: |-
    this->${id} = cooprelay::path_estimator::make(${format}_format);
    this->${id}->set_label("${id}");
  link: ['gnuradio::gnuradio-cooprelay']
  packages: [gnuradio-cooprelay]
  translations: {'True': 'true', 'False': 'false'}

documentation: |-
  Estimates every relay's path from each frame's sounding, by least squares. Connect "paths" to a Feedback Selector.

file_format: 1
