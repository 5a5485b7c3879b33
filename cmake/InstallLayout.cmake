# Where things go, relative to the prefix. A wheel's prefix is site-packages itself, so
# there the library and headers travel inside the package.
if(SKBUILD)
    set(COOPRELAY_PACKAGE_DIR gnuradio/cooprelay)
    set(COOPRELAY_LIBRARY_DIR ${COOPRELAY_PACKAGE_DIR}/lib)
    set(COOPRELAY_INCLUDE_DIR ${COOPRELAY_PACKAGE_DIR}/include)
    set(COOPRELAY_BLOCKS_DIR ${SKBUILD_DATA_DIR}/share/gnuradio/grc/blocks)
else()
    set(COOPRELAY_PACKAGE_DIR ${GR_PYTHON_DIR}/gnuradio/cooprelay)
    set(COOPRELAY_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
    set(COOPRELAY_INCLUDE_DIR ${CMAKE_INSTALL_INCLUDEDIR})
    set(COOPRELAY_BLOCKS_DIR share/gnuradio/grc/blocks)
endif()

# Sets `result` to the path from one install directory to another.
function(cooprelay_relative_path result from to)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH path "${from}" "${to}")
    set(${result} "${path}" PARENT_SCOPE)
endfunction()
