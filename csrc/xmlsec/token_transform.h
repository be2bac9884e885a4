// The STR-Transform (SOAP Message Security 1.1, section 8.3), which xmlsec lacks: the digest of a
// SecurityTokenReference is taken of the token that it names. Call these under an ErrorTrap.
#ifndef WSDL_XMLSEC_TOKEN_TRANSFORM_H
#define WSDL_XMLSEC_TOKEN_TRANSFORM_H

// xmlsec's other headers need this one first.
#include <xmlsec/xmlsec.h>

#include <xmlsec/transforms.h>

#include "base/buffer.h"
#include "xmlsec/coverage.h"

enum {
    MAX_TOKENS = 8
};

// What one SecurityTokenReference names, as the Lua modules have found.
typedef struct Token {
    xmlNode *reference;
    xmlNode *element; // NULL for a certificate that is not in the message
    Buffer canonical; // given for such a certificate; else made when it is needed
} Token;

typedef struct Tokens {
    size_t count;
    Token items[MAX_TOKENS];
} Tokens;

xmlSecTransformId token_transform(void);

// Readies each reference that has the transform, and puts its token in `coverage` in place of what it refers to.
// `tokens` must stay where it is until xmlsec is done with the signature.
bool tokens_substitute(Tokens *tokens, xmlNode *signed_info, Coverage *coverage, Failure *failure);

void tokens_free(Tokens *tokens);

#endif
