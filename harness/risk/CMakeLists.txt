rotlab_library(risk USES rotlab_disk rotlab_plan rotlab_reports rotlab_targets)
rotlab_unit_tests(risk)
