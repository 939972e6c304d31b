foreach(layer agent image plan machine verdict workloads faults host prepare replay runner cli)
  add_subdirectory(${layer})
endforeach()
