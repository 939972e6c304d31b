rotlab_library(targets USES rotlab_disk rotlab_memory PRIVATE OpenSSL::Crypto)
rotlab_unit_tests(targets)
