foreach(layer agent image plan machine verdict workloads faults runner cli)
  add_subdirectory(${layer})
endforeach()
