rotlab_library(reports USES rotlab_common PRIVATE Boost::headers SQLite::SQLite3)
rotlab_unit_tests(reports)
