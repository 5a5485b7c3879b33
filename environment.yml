# A conda environment with GNU Radio, and all that building gr-cooprelay needs.
name: cooprelay
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.10
  - gnuradio-core=3.10.12
  - gnuradio-grc
  - cmake
  - cxx-compiler
  - libboost-devel
  - make
  - openssl
  - pip
  - pybind11
  - zeromq
  - fftw
