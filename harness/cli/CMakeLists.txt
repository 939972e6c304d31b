rotlab_library(cli USES rotlab_runner PRIVATE CLI11::CLI11 EXCLUDE /main.cpp)
add_executable(rotlab main.cpp)
target_link_libraries(rotlab PRIVATE rotlab_cli)
install(TARGETS rotlab COMPONENT program)
