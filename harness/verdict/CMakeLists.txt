rotlab_library(verdict USES rotlab_agent rotlab_disk)
rotlab_unit_tests(verdict)
