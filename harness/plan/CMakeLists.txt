rotlab_library(plan USES rotlab_common PRIVATE tomlplusplus::tomlplusplus)
file(GLOB campaigns CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/campaigns/*.toml)
rotlab_embed(rotlab_plan campaign_files ${campaigns})
rotlab_unit_tests(plan)
