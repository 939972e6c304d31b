rotlab_library(targets USES rotlab_disk rotlab_memory)
rotlab_unit_tests(targets)
