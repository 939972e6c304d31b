rotlab_library(prepare USES rotlab_machine rotlab_trial)
rotlab_unit_tests(prepare)
