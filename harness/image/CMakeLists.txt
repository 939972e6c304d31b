rotlab_library(image USES rotlab_agent rotlab_targets)
rotlab_embed(rotlab_image guest_programs ${PROJECT_BINARY_DIR}/harness/agent/rotlab_init)
add_dependencies(rotlab_image rotlab_init)
rotlab_unit_tests(image)
