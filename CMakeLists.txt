cmake_minimum_required(VERSION 3.18)

file(STRINGS python/cooprelay/_version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
include(cmake/Conda.cmake)
project(gr-cooprelay VERSION ${version} LANGUAGES CXX C)

option(COOPRELAY_WERROR "Treat compiler warnings as errors" OFF)
set(COOPRELAY_SANITIZE "" CACHE STRING "Sanitizers to build with: address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

include(GNUInstallDirs)
set(ENABLE_TESTING OFF CACHE BOOL "Unused; ON makes GNU Radio ask for Boost.Test")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog)
if(Gnuradio_VERSION VERSION_GREATER_EQUAL 3.11)
    message(FATAL_ERROR "GNU Radio must be 3.10, got ${Gnuradio_VERSION} in ${Gnuradio_DIR}. Its "
                        "interface for tags has changed. Set Gnuradio_DIR to that of a 3.10.")
endif()

add_compile_options(-Wall -Wextra $<$<BOOL:${COOPRELAY_WERROR}>:-Werror>)
if(COOPRELAY_SANITIZE)
    string(REGEX REPLACE "^ON$" "address,undefined" COOPRELAY_SANITIZE "${COOPRELAY_SANITIZE}")
    add_compile_options(-fsanitize=${COOPRELAY_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${COOPRELAY_SANITIZE})
endif()

include(cmake/InstallLayout.cmake)
add_subdirectory(lib)
add_subdirectory(python/cooprelay)
add_subdirectory(testbed)

install(DIRECTORY grc examples DESTINATION ${COOPRELAY_PACKAGE_DIR}/data)
install(DIRECTORY grc/ DESTINATION ${COOPRELAY_BLOCKS_DIR})
