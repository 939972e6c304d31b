# rotlab_library(NAME [USES targets...] [PRIVATE targets...] [EXCLUDE regex])
#
# Makes the library rotlab_NAME from the sources in and below the current folder. Its include path is a tree that
# links to this folder alone, so including a header of a layer that is not in USES fails to compile.
# Sources are compiled in batches, because parsing Boost and JSON headers is most of the work: names in unnamed
# namespaces must differ within one library.
function(rotlab_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "EXCLUDE" "USES;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  if(arg_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX "${arg_EXCLUDE}")
  endif()

  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  cmake_path(GET folder PARENT_PATH parent)
  file(MAKE_DIRECTORY ${include_root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/${folder} SYMBOLIC)

  add_library(rotlab_${name} STATIC ${sources})
  target_include_directories(rotlab_${name} PUBLIC ${include_root})
  target_link_libraries(rotlab_${name} PUBLIC ${arg_USES} PRIVATE ${arg_PRIVATE})
  set_target_properties(rotlab_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12)
endfunction()

# rotlab_unit_tests(NAME [targets...]) makes the program test_NAME from tests/unit/NAME, linked to rotlab_NAME.
function(rotlab_unit_tests name)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/unit/${name}/*.cpp)
  if(NOT ROTLAB_TESTS OR NOT sources)
    return()
  endif()
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} rotlab_${name} GTest::gtest_main GTest::gmock rapidcheck ${ARGN})
  target_compile_definitions(test_${name} PRIVATE ROTLAB_TEST_DATA="${PROJECT_SOURCE_DIR}/tests/data")
  target_compile_options(test_${name} PRIVATE -O0)
  set_target_properties(test_${name} PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12 RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND test_${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")
endfunction()
