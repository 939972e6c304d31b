rotlab_library(agent USES rotlab_common EXCLUDE /guest/)
target_compile_options(rotlab_agent PRIVATE -O2)
rotlab_unit_tests(agent)

# The guest's init is built when a guest needs it (harness/image/agent_program.cpp). This is for the warnings, and for
# clang-tidy.
if(ROTLAB_TESTS)
  file(GLOB guest_sources CONFIGURE_DEPENDS guest/*.cpp)
  add_library(rotlab_init OBJECT ${guest_sources})
  target_link_libraries(rotlab_init PRIVATE rotlab_agent)
  target_compile_options(rotlab_init PRIVATE -O0)
  set_target_properties(rotlab_init PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

# The concurrent workloads' own checks need only a folder, so they are tested on the host.
if(TARGET test_agent)
  target_sources(test_agent PRIVATE guest/fileset.cpp guest/file_access.cpp)
endif()
