file(GLOB kernel_sources CONFIGURE_DEPENDS kernel/*.cc coding/*.cc ofdm/*.cc engine/*.cc)
file(GLOB chain_sources CONFIGURE_DEPENDS feedback/*.cc chain/*.cc)
file(GLOB node_sources CONFIGURE_DEPENDS waveform/*.cc side_channel/*.cc node/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/common/*.cc blocks/control/*.cc blocks/data/*.cc)
file(GLOB radio_sources CONFIGURE_DEPENDS blocks/radio/*.cc)
file(GLOB wiring_sources CONFIGURE_DEPENDS wiring/*.cc)

find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_path(ZEROMQ_INCLUDE_DIR zmq.h)
find_library(ZEROMQ_LIBRARY zmq)
if(NOT ZEROMQ_INCLUDE_DIR OR NOT ZEROMQ_LIBRARY)
    message(FATAL_ERROR "ZeroMQ's header and library must be there. Install libzmq3-dev, or in "
                        "conda, zeromq.")
endif()

find_path(FFTW_INCLUDE_DIR fftw3.h)
find_library(FFTW_LIBRARY fftw3f)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads)
if(NOT FFTW_INCLUDE_DIR OR NOT FFTW_LIBRARY OR NOT FFTW_THREADS_LIBRARY)
    message(FATAL_ERROR "FFTW's header and libraries must be there. Install libfftw3-dev, or in "
                        "conda, fftw.")
endif()

add_library(gnuradio-cooprelay SHARED ${block_sources} ${radio_sources} ${wiring_sources}
                                      ${node_sources} ${chain_sources} ${kernel_sources})
target_link_libraries(gnuradio-cooprelay PUBLIC gnuradio::gnuradio-runtime
                      PRIVATE gnuradio::gnuradio-analog gnuradio::gnuradio-blocks OpenSSL::Crypto
                              ${ZEROMQ_LIBRARY} ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY})
target_include_directories(gnuradio-cooprelay SYSTEM PRIVATE ${ZEROMQ_INCLUDE_DIR} ${FFTW_INCLUDE_DIR})
target_compile_features(gnuradio-cooprelay PUBLIC cxx_std_17)
target_include_directories(
    gnuradio-cooprelay
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
           $<INSTALL_INTERFACE:${COOPRELAY_INCLUDE_DIR}>)

# Without fused multiply-adds every instruction set rounds alike. The other flags let loops
# vectorise and change no result.
target_compile_options(gnuradio-cooprelay PRIVATE -ffp-contract=off -fno-math-errno
                                                  -fno-trapping-math -fopenmp-simd)

# Headers take most of the time to compile, so sources share translation units.
set_target_properties(gnuradio-cooprelay PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                                                    INSTALL_RPATH_USE_LINK_PATH ON)
foreach(group block radio wiring node chain)
    set_source_files_properties(${${group}_sources} PROPERTIES UNITY_GROUP ${group})
endforeach()
if(NOT SKBUILD) # a wheel cannot hold the symbolic links
    set_target_properties(gnuradio-cooprelay PROPERTIES VERSION ${PROJECT_VERSION}
                                                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()

include(CMakePackageConfigHelpers)
set(config_dir ${COOPRELAY_LIBRARY_DIR}/cmake/gnuradio-cooprelay)
write_basic_package_version_file(gnuradio-cooprelayConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
install(TARGETS gnuradio-cooprelay EXPORT gnuradio-cooprelayTargets
        LIBRARY DESTINATION ${COOPRELAY_LIBRARY_DIR})
install(EXPORT gnuradio-cooprelayTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-cooprelayConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-cooprelayConfigVersion.cmake
        DESTINATION ${config_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ DESTINATION ${COOPRELAY_INCLUDE_DIR})
