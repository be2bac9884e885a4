// gSOAP's view of spec/attachments/files.wsdl, for soapcpp2.
// clang-format off
//gsoap t schema namespace: urn:test
//gsoap t schema form: qualified
//gsoap t service name: files
//gsoap t service style: document
//gsoap t service encoding: literal
//gsoap t service method-style: Scan rpc
//gsoap t service method-encoding: Scan encoded
#import "xop.h"
#import "xmime5.h"

struct t__File {
    _xop__Include xop__Include;
    @char *xmime5__contentType;
};

struct xsd__base64Binary {
    unsigned char *__ptr;
    int __size;
    char *id, *type, *options;
};

struct Link {
    @char *:href;
};

int t__Swap(char *text, struct t__File *file, char *link,
            struct t__SwapResponse { char *text; struct t__File *file; char *link; } *out);

int t__Store(char *text, struct t__StoreResponse { char *text; } *out);

// A leading colon makes a name unqualified.
int t__Scan(char *:title, struct xsd__base64Binary :page,
            struct t__ScanResponse { char *:title; struct Link :page; } *out);
