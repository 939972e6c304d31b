rotlab_library(common USES fmt::fmt nlohmann_json::nlohmann_json Threads::Threads PRIVATE OpenSSL::Crypto)
target_compile_definitions(rotlab_common PUBLIC ROTLAB_VERSION="${PROJECT_VERSION}")
rotlab_unit_tests(common)
