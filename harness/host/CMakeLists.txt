rotlab_library(host USES rotlab_machine rotlab_plan)
rotlab_unit_tests(host)
