// The limits that libcurl and the reader in lua/wsdl/http/ both enforce.
#ifndef WSDL_HTTP_LIMITS_H
#define WSDL_HTTP_LIMITS_H

// For all the heads of one exchange together.
#define HTTP_LONGEST_HEAD (256 * 1024)

#endif
