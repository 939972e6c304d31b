# Every build compiles the fuzzers, so that they are linted and do not rot.
add_library(rotlab_fuzzers OBJECT fuzzers.cpp)
target_link_libraries(rotlab_fuzzers PUBLIC rotlab_runner)
if(ROTLAB_FUZZ)
  add_executable(rotlab_fuzz)
  target_link_libraries(rotlab_fuzz PRIVATE rotlab_fuzzers -fsanitize=fuzzer)
endif()
