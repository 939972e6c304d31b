rotlab_library(memory USES rotlab_common PRIVATE PkgConfig::libbpf)
rotlab_unit_tests(memory PkgConfig::libbpf)
