# Build it with: rattler-build build --recipe packaging/conda --channel conda-forge
context:
  version: "1.2.0"

package:
  name: gnuradio-cooprelay
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script:
    - >-
      cmake -S . -B build-conda ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="${PREFIX}"
      -DCMAKE_INSTALL_LIBDIR=lib -DPYTHON_EXECUTABLE="${PYTHON}" -DGR_PYTHON_DIR="${SP_DIR}"
      -DCMAKE_BUILD_TYPE=Release -DCOOPRELAY_TESTBED=OFF
    - cmake --build build-conda --parallel "${CPU_COUNT}"
    - cmake --install build-conda

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.18
    - make
    - pkg-config
  host:
    - fftw
    - fmt
    - gmp
    - gnuradio-core ${{ gnuradio }}.*
    - gnuradio-grc # so that we link with the libraries that Companion needs
    - libboost-devel
    - numpy
    - openssl
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    - volk
    - zeromq
  run:
    - cvxpy >=1.4
    - gnuradio-grc
    - matplotlib-base
    - numpy
    - python
    - scipy
    - scs >=3.2
    - tqdm
    - if: match(python, "<3.11")
      then: tomli

tests:
  - script:
      - cooprelay demo
      - cooprelay grc four_relays --run --frames 2000

about:
  summary: Cooperative relaying with limited feedback, for GNU Radio
  description: |
    A source reaches a destination through amplify-and-forward relays, whose signs the
    destination sets so that their signals add up. The package has the GNU Radio blocks, and the
    cooprelay command with its studies and radio nodes.
  license: GPL-3.0-or-later
  license_file: LICENSE
