# Each Debian release has another libfmt, which a wheel must not depend on.
rotlab_library(common USES $<IF:$<BOOL:${SKBUILD}>,fmt::fmt-header-only,fmt::fmt> nlohmann_json::nlohmann_json Threads::Threads PRIVATE OpenSSL::Crypto ${UTF8PROC_LIBRARY})

# Every build looks at the commit again. Only version.cpp is compiled anew when that or the version has changed.
set(commit_folder ${CMAKE_CURRENT_BINARY_DIR}/commit)
add_custom_target(rotlab_commit BYPRODUCTS ${commit_folder}/rotlab_commit.hpp VERBATIM
  COMMAND ${CMAKE_COMMAND} -D SOURCE=${PROJECT_SOURCE_DIR} -D OUTPUT=${commit_folder}/rotlab_commit.hpp
          -P ${PROJECT_SOURCE_DIR}/cmake/Commit.cmake)
add_dependencies(rotlab_common rotlab_commit)
set_source_files_properties(version.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  INCLUDE_DIRECTORIES ${commit_folder} COMPILE_DEFINITIONS ROTLAB_VERSION="${PROJECT_VERSION}")
rotlab_unit_tests(common)
