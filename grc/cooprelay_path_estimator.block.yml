id: cooprelay_path_estimator
label: Path Estimator
category: '[Cooperative Relaying]/Destination'
flags: [python]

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
- ${ format is None or not format.differential }

templates:
  imports: from gnuradio import cooprelay
  make: cooprelay.path_estimator(${format})

documentation: |-
  Estimates every relay's path from each frame's sounding, by least squares. Connect "paths" to a Feedback Selector.

file_format: 1
