# A conda environment and its host both have Boost, GMP, SoapySDR and libstdc++. A build that mixes
# them links, and then fails to load. So we take all from the side that has our GNU Radio.
# Include this before project(), which chooses the compiler.

# pip names its Python, whose environment need not be the active one.
set(conda "$ENV{CONDA_PREFIX}")
if(Python_EXECUTABLE)
    get_filename_component(conda "${Python_EXECUTABLE}" REALPATH)
    get_filename_component(conda "${conda}/../.." ABSOLUTE)
endif()

# A recipe's build has chosen its compiler and libraries already.
if(DEFINED ENV{CONDA_BUILD})
    return()
endif()

if(NOT (EXISTS "${conda}/conda-meta" AND EXISTS "${conda}/lib/cmake/gnuradio"))
    list(APPEND CMAKE_IGNORE_PREFIX_PATH $ENV{CONDA_PREFIX})
    return()
endif()

file(GLOB conda_cxx "${conda}/bin/*-conda-*-c++" "${conda}/bin/*-apple-*-clang++")
file(GLOB conda_cc "${conda}/bin/*-conda-*-cc" "${conda}/bin/*-apple-*-clang")
if(NOT (conda_cxx AND EXISTS "${conda}/include/boost" AND EXISTS "${conda}/include/pybind11"))
    message(FATAL_ERROR "The conda environment ${conda} must have its own compiler, Boost headers "
                        "and pybind11. Add them with:\n"
                        "  conda install -c conda-forge cxx-compiler libboost-devel pybind11")
endif()
if(NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
    list(GET conda_cxx 0 CMAKE_CXX_COMPILER)
    list(GET conda_cc 0 CMAKE_C_COMPILER)
endif()

file(GLOB conda_sysroot "${conda}/*-conda-*/sysroot")
list(PREPEND CMAKE_PREFIX_PATH "${conda}")
list(PREPEND CMAKE_FIND_ROOT_PATH "${conda}" ${conda_sysroot})
foreach(kind PACKAGE LIBRARY INCLUDE)
    set(CMAKE_FIND_ROOT_PATH_MODE_${kind} ONLY)
endforeach()
set(ENV{PKG_CONFIG_LIBDIR} "${conda}/lib/pkgconfig")
list(APPEND CMAKE_BUILD_RPATH "${conda}/lib")
list(APPEND CMAKE_INSTALL_RPATH "${conda}/lib")
