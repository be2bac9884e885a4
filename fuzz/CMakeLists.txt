# The fuzzers, for clang. Each is the core linked into a program; scripts/fuzz builds and runs them.
cmake_minimum_required(VERSION 3.16)
project(wsdl_fuzz C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET lua5.4 libxml-2.0 libcurl zlib)

set(sanitizers address,undefined,float-cast-overflow)
add_compile_definitions(_POSIX_C_SOURCE=200809L _DEFAULT_SOURCE)
add_compile_options(-std=c11 -g -O1 -fsanitize=fuzzer-no-link,${sanitizers} -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,${sanitizers})

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS ../csrc/*.c)
list(FILTER core_sources EXCLUDE REGEX "/csrc/xmlsec/")
add_library(core STATIC ${core_sources})
target_include_directories(core PUBLIC ../csrc)
target_link_libraries(core PUBLIC PkgConfig::LIBRARIES m)

foreach(harness lua json mime)
  add_executable(${harness} ${harness}.c)
  target_link_libraries(${harness} PRIVATE core)
endforeach()
