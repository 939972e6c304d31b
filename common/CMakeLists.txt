# Each Debian release has another libfmt, which a wheel must not depend on.
rotlab_library(common USES $<IF:$<BOOL:${SKBUILD}>,fmt::fmt-header-only,fmt::fmt> nlohmann_json::nlohmann_json Threads::Threads PRIVATE OpenSSL::Crypto ${UTF8PROC_LIBRARY})
target_compile_definitions(rotlab_common PRIVATE ROTLAB_VERSION="${PROJECT_VERSION}")
rotlab_unit_tests(common)
