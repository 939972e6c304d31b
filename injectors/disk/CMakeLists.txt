rotlab_library(disk USES rotlab_common Boost::headers)
target_compile_options(rotlab_disk PRIVATE -O2)
rotlab_unit_tests(disk PkgConfig::libnbd)
