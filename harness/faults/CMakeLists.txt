rotlab_library(faults USES rotlab_plan rotlab_targets rotlab_verdict)
rotlab_unit_tests(faults)
