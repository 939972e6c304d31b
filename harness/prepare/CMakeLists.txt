rotlab_library(prepare USES rotlab_faults rotlab_workloads)
rotlab_unit_tests(prepare)
