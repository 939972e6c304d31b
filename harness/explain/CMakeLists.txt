rotlab_library(explain USES rotlab_targets rotlab_verdict)
rotlab_unit_tests(explain)
