# The fuzzer, for clang: the library's C modules linked into one program. scripts/fuzz builds and runs it.
cmake_minimum_required(VERSION 3.16)
project(wsdl_fuzz C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET lua5.4 libxml-2.0 libcurl zlib xmlsec1-openssl libcrypto)

set(sanitizers address,undefined,float-cast-overflow)
add_compile_definitions(_POSIX_C_SOURCE=200809L _DEFAULT_SOURCE)
add_compile_options(-std=c11 -g -O1 -fsanitize=fuzzer-no-link,${sanitizers} -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,${sanitizers})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ../csrc/*.c)
add_executable(fuzzer main.c json.c mime.c ${sources})
target_include_directories(fuzzer PRIVATE ../csrc)
target_link_libraries(fuzzer PRIVATE PkgConfig::LIBRARIES m)
