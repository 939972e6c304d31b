rotlab_library(machine USES rotlab_guest rotlab_image PRIVATE PkgConfig::libvirt pugixml::pugixml)
rotlab_unit_tests(machine)
