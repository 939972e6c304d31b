# rotlab_embed(TARGET FUNCTION files... [RELATIVE folder])
#
# Builds files into TARGET, so that the program and the Python module each work alone wherever they are installed.
# It defines `const EmbeddedFiles& rotlab::FUNCTION()`, which maps each file's name to its content. The name is
# the last part of its path, or with RELATIVE its path from that folder.
function(rotlab_embed target function)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" RELATIVE "")
  set(files ${arg_UNPARSED_ARGUMENTS})
  set(assembly "")
  set(entries "")
  set(index 0)
  foreach(file IN LISTS files)
    cmake_path(GET file FILENAME name)
    if(arg_RELATIVE)
      file(RELATIVE_PATH name ${arg_RELATIVE} ${file})
    endif()
    set(label ${function}_${index})
    # A compiler cache does not see what the assembler includes, so the source changes with each file.
    file(SHA256 ${file} digest)
    string(APPEND assembly "static_assert(sizeof \"${digest}\" > 1);\n"
      "asm(R\"(.pushsection .rodata\n${label}: .incbin \"${file}\"\n${label}_end:\n.popsection)\");\n"
      "extern \"C\" __attribute__((visibility(\"hidden\"))) const char ${label}[], ${label}_end[];\n")
    string(APPEND entries "{\"${name}\", {+${label}, +${label}_end}}, ")
    math(EXPR index "${index} + 1")
  endforeach()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT
    "#include \"common/embedded.hpp\"\n@assembly@namespace rotlab {\nconst EmbeddedFiles& @function@() {\n\
  static const EmbeddedFiles files{@entries@};\n  return files;\n}\n}\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${files}" SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
