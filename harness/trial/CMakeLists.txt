rotlab_library(trial USES rotlab_explain rotlab_faults rotlab_workloads)
rotlab_unit_tests(trial)
