# Run at every build, with -DSOURCE and -DHEADER. It touches the header only if the commit changed.

set(commit unknown)
# Without its own .git the source may lie in some other project's checkout.
if(EXISTS ${SOURCE}/.git)
  execute_process(COMMAND git -C ${SOURCE} describe --always --dirty --abbrev=12 --exclude=*
    OUTPUT_VARIABLE described OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(described)
    set(commit ${described})
  endif()
endif()
file(CONFIGURE OUTPUT ${HEADER} CONTENT
  "#pragma once\n\nnamespace sweep::program {\ninline constexpr const char* commit = \"${commit}\";\n}\n")
