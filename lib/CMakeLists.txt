file(GLOB kernel_sources CONFIGURE_DEPENDS kernel/*.cc feedback/*.cc engine/*.cc waveform/*.cc)
file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
file(GLOB wiring_sources CONFIGURE_DEPENDS wiring/*.cc)

add_library(gnuradio-cooprelay SHARED ${kernel_sources} ${wiring_sources} ${block_sources})
target_link_libraries(gnuradio-cooprelay PUBLIC gnuradio::gnuradio-runtime
                      PRIVATE gnuradio::gnuradio-analog gnuradio::gnuradio-blocks)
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

# GNU Radio's headers take seconds to parse, so the blocks share translation units.
set_target_properties(gnuradio-cooprelay PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                                                    INSTALL_RPATH_USE_LINK_PATH ON)
set_source_files_properties(${block_sources} PROPERTIES UNITY_GROUP blocks)
set_source_files_properties(${wiring_sources} PROPERTIES UNITY_GROUP wiring)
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
