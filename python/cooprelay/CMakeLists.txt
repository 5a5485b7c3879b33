# GNU Radio's CMake package has already chosen its own interpreter, PYTHON_EXECUTABLE.
find_package(pybind11 REQUIRED)

# help() and the installed stub take their text from the headers' doc comments.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*.h)
foreach(internal control/power_loader radio/transmitting_block radio/radio_source radio/radio_relay)
    list(APPEND headers ${PROJECT_SOURCE_DIR}/lib/blocks/${internal}.h)
endforeach()
set(documented ${CMAKE_CURRENT_BINARY_DIR}/documented)
file(MAKE_DIRECTORY ${documented})
add_custom_command(
    OUTPUT ${documented}/docstrings.h ${documented}/_native.pyi
    COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/docstrings.py
            ${CMAKE_CURRENT_SOURCE_DIR}/_native.pyi ${documented} ${headers}
    DEPENDS ${PROJECT_SOURCE_DIR}/cmake/docstrings.py ${CMAKE_CURRENT_SOURCE_DIR}/_native.pyi
            ${headers})

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources} ${documented}/docstrings.h)
target_include_directories(_native PRIVATE ${documented})
target_link_libraries(_native PRIVATE gnuradio-cooprelay cooprelay-air)
# Modules share their types only under one tag, and conda's GNU Radio blanks parts of it.
file(READ ${Gnuradio_DIR}/GrPybind.cmake gnuradio_recipe)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"\"" blanked_parts "${gnuradio_recipe}")
target_compile_definitions(_native PRIVATE ${blanked_parts})
target_compile_options(_native PRIVATE -O1) # glue: compile time matters more than speed
cooprelay_relative_path(package_to_library ${COOPRELAY_PACKAGE_DIR} ${COOPRELAY_LIBRARY_DIR})
if(APPLE)
    set(own_folder @loader_path)
else()
    set(own_folder $ORIGIN)
endif()
set_property(TARGET _native PROPERTY INSTALL_RPATH "${own_folder}/${package_to_library}"
                                                   ${CMAKE_INSTALL_RPATH})
set_target_properties(_native PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON UNITY_BUILD ON
                                         UNITY_BUILD_BATCH_SIZE 5)

# A mismatch with GNU Radio's pybind11 or compiler shows only on import, so try one now.
if(NOT COOPRELAY_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
    add_custom_command(
        TARGET _native POST_BUILD
        COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/check_import.py
                $<TARGET_FILE_DIR:_native>)
endif()

configure_file(build_info.json.in build_info.json)
install(TARGETS _native DESTINATION ${COOPRELAY_PACKAGE_DIR})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/build_info.json DESTINATION ${COOPRELAY_PACKAGE_DIR})
install(FILES __init__.pyi ${documented}/_native.pyi py.typed DESTINATION ${COOPRELAY_PACKAGE_DIR})
install(DIRECTORY ./ DESTINATION ${COOPRELAY_PACKAGE_DIR} FILES_MATCHING PATTERN "*.py"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

if(NOT SKBUILD)
    set(COOPRELAY_PYTHON ${PYTHON_EXECUTABLE} CACHE FILEPATH "Runs the cooprelay command")
    cooprelay_relative_path(bin_to_site ${CMAKE_INSTALL_BINDIR} ${GR_PYTHON_DIR})
    configure_file(${PROJECT_SOURCE_DIR}/cmake/cooprelay.in cooprelay @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/cooprelay TYPE BIN)
endif()
