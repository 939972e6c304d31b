rotlab_library(session USES rotlab_guest rotlab_verdict)
