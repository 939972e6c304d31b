find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_core NO_EXTRAS bindings.cpp)
target_link_libraries(_core PRIVATE rotlab_runner)

if(SKBUILD)
  set(package rotlab)
else()
  set(package lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages/rotlab)
endif()
install(TARGETS _core DESTINATION ${package})
install(DIRECTORY rotlab/ DESTINATION ${package} PATTERN __pycache__ EXCLUDE)

# build/python is the package as a checkout's environment sees it: links to the sources, the module, and enough
# metadata for pytest to find the plugin.
set(staged ${CMAKE_CURRENT_BINARY_DIR}/rotlab)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${staged})
file(MAKE_DIRECTORY ${staged})
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/rotlab rotlab/*.py rotlab/*.pyi rotlab/py.typed)
foreach(source IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/rotlab/${source} ${staged}/${source} SYMBOLIC)
endforeach()
file(WRITE ${staged}.dist-info/METADATA "Metadata-Version: 2.1\nName: rotlab\nVersion: ${PROJECT_VERSION}\n")
file(WRITE ${staged}.dist-info/entry_points.txt "[pytest11]\nrotlab = rotlab.pytest_plugin\n")
