# wsdl.xmlsec is a module of its own, so that only those who sign or encrypt need xmlsec and OpenSSL.
option(WSDL_XMLSEC "Build the module for X.509 signatures and encryption, if xmlsec is found" ON)

if(WSDL_XMLSEC AND PKG_CONFIG_FOUND)
  pkg_check_modules(XMLSEC IMPORTED_TARGET xmlsec1-openssl libcrypto)
endif()
if(NOT WSDL_XMLSEC OR NOT XMLSEC_FOUND)
  message(STATUS "Building without xmlsec: signing and encryption will give an error")
  return()
endif()

find_package(Threads REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.c)
wsdl_add_module(xmlsec ${sources} ../base/buffer.c ../base/failure.c ../base/utf8.c)
target_link_libraries(xmlsec PRIVATE PkgConfig::XMLSEC LibXml2::LibXml2 Threads::Threads)
