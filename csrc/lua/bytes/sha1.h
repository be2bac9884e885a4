// SHA-1 (FIPS 180-4), which the UsernameToken profile fixes for password digests. Signatures don't use this code.
#ifndef WSDL_LUA_DIGEST_SHA1_H
#define WSDL_LUA_DIGEST_SHA1_H

#include "base/text.h"

enum {
    SHA1_SIZE = 20
};

void sha1_digest(Text bytes, unsigned char digest[SHA1_SIZE]);

#endif
