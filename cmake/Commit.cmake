# cmake -D SOURCE=folder -D OUTPUT=header -P Commit.cmake
#
# Writes a header that defines ROTLAB_COMMIT, and leaves it untouched if that has not changed. A clean checkout is
# known by its commit. Any other tree is also known by a digest of its sources, so that two builds that could
# judge a trial differently never have the same name.
cmake_minimum_required(VERSION 3.25)
set(parts CMakeLists.txt campaigns cmake common harness injectors python reports targets)

function(git result)
  execute_process(COMMAND git --no-optional-locks -C ${SOURCE} ${ARGN}
    OUTPUT_VARIABLE output RESULT_VARIABLE status OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT status STREQUAL "0")
    set(output unknown)
  endif()
  set(${result} "${output}" PARENT_SCOPE)
endfunction()

# An unpacked archive may lie within another project's checkout, whose commit says nothing about it.
if(EXISTS ${SOURCE}/.git)
  git(commit rev-parse HEAD)
  git(changes status --porcelain --untracked-files=normal -- ${parts})
else()
  file(STRINGS ${SOURCE}/cmake/archived-commit commit LIMIT_COUNT 1)
  set(changes unknown)
endif()
if(NOT commit MATCHES "^[0-9a-f]+$")
  set(commit unknown)
endif()

if(NOT changes STREQUAL "")
  list(TRANSFORM parts APPEND "/*" OUTPUT_VARIABLE patterns)
  list(TRANSFORM patterns PREPEND ${SOURCE}/)
  file(GLOB_RECURSE files RELATIVE ${SOURCE} ${patterns})
  list(FILTER files EXCLUDE REGEX "__pycache__|\\.so$")
  set(listing "")
  foreach(name CMakeLists.txt ${files})
    if(EXISTS ${SOURCE}/${name})
      file(SHA256 ${SOURCE}/${name} digest)
      string(APPEND listing "${name} ${digest}\n")
    endif()
  endforeach()
  string(SHA256 digest "${listing}")
  string(SUBSTRING ${digest} 0 12 digest)
  string(APPEND commit " (sources ${digest})")
endif()

file(CONFIGURE OUTPUT ${OUTPUT} CONTENT "#define ROTLAB_COMMIT \"@commit@\"\n" @ONLY)
