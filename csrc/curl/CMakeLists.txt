# wsdl.curl is a module of its own, which is loaded when a call first needs libcurl.
find_package(CURL 7.74 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
set(shared base/buffer.c base/text.c compat/class.c http/clock.c http/guest.c)
list(TRANSFORM shared PREPEND ../)
wsdl_add_module(curl ${sources} ${shared})
target_link_libraries(curl PRIVATE CURL::libcurl Threads::Threads m)
