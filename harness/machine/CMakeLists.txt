rotlab_library(machine USES rotlab_image)
rotlab_unit_tests(machine)
