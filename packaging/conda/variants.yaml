# The compiler must be no older than the one that built conda-forge's GNU Radio.
c_compiler: [gcc]
c_compiler_version: ["14"]
cxx_compiler: [gxx]
cxx_compiler_version: ["14"]
c_stdlib: [sysroot]
c_stdlib_version: ["2.17"]
gnuradio: ["3.10.12"]
python: ["3.10"]
