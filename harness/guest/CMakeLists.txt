rotlab_library(guest USES rotlab_agent rotlab_targets)
rotlab_unit_tests(guest)
