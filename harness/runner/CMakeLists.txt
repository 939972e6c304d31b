rotlab_library(runner USES rotlab_host rotlab_prepare rotlab_reports)
rotlab_unit_tests(runner)
