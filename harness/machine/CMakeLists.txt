rotlab_library(machine USES rotlab_image PRIVATE PkgConfig::libvirt pugixml::pugixml)
rotlab_unit_tests(machine)
