cmake_minimum_required(VERSION 3.25)
project(rotlab VERSION 0.1.0 LANGUAGES CXX)

option(ROTLAB_TESTS "Build the unit tests" ON)
option(ROTLAB_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# The controller mostly waits for guests, so it is built for a short compile. Hot code asks for -O2 itself.
set(CMAKE_CXX_FLAGS_RELEASE "-O1")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${ROTLAB_WERROR}>:-Werror>)

include(cmake/Dependencies.cmake)
include(cmake/Embed.cmake)
include(cmake/Layers.cmake)

foreach(folder common injectors/disk injectors/memory targets reports harness/agent harness/image harness/plan harness/machine harness/verdict harness/workloads harness/faults harness/runner harness/cli python)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
