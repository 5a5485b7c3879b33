# The model of the radios and their air. The Python module has it too, for networks in one thread.
add_library(cooprelay-air STATIC air.cc link.cc oscillator.cc radio.cc receiver.cc transmitter.cc
            ${PROJECT_SOURCE_DIR}/lib/kernel/random.cc)
target_include_directories(cooprelay-air PUBLIC ${PROJECT_SOURCE_DIR}/lib ${PROJECT_SOURCE_DIR})
target_compile_options(cooprelay-air PRIVATE -fno-math-errno -fno-trapping-math)
set_target_properties(cooprelay-air PROPERTIES POSITION_INDEPENDENT_CODE ON)

# Virtual radios: a SoapySDR driver, and the medium process that it connects to.
option(COOPRELAY_TESTBED "Build the virtual radios if SoapySDR's headers are there" ON)
if(COOPRELAY_TESTBED AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    find_package(SoapySDR CONFIG QUIET)
endif()
if(NOT COOPRELAY_TESTBED OR NOT SoapySDR_FOUND)
    message(STATUS "Virtual radios are not built")
    return()
endif()

add_library(cooprelay-soapy MODULE driver/driver.cc)
target_include_directories(cooprelay-soapy PRIVATE .)
target_link_libraries(cooprelay-soapy PRIVATE SoapySDR)

add_executable(cooprelay-medium medium.cc)
target_link_libraries(cooprelay-medium PRIVATE cooprelay-air)

set_target_properties(cooprelay-soapy PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS cooprelay-soapy DESTINATION ${COOPRELAY_PACKAGE_DIR}/data/soapy)
install(TARGETS cooprelay-medium DESTINATION ${COOPRELAY_PACKAGE_DIR}/data)
