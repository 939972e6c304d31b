rotlab_library(workloads USES rotlab_plan rotlab_session)
