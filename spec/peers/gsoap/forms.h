// The input to soapcpp2, which writes the WSDL and the serializers for server.c from it.
// clang-format off

//gsoap t service name: forms
//gsoap t service style: rpc
//gsoap t service encoding: encoded
//gsoap t service namespace: urn:test
//gsoap t schema form: unqualified

struct t__Node { char *name; struct t__Node *left; struct t__Node *right; };
struct t__Labels { char *first; char *second; };

struct Window { int *__ptr; int __size; int __offset; };
struct Grid { int *__ptr; int __size[2]; };
struct Slots { struct t__Node **__ptr; int __size; };

int t__Graph(struct t__Node *value, struct t__GraphResponse { struct t__Node *value; char *understood; } *out);
int t__Share(char *value, struct t__ShareResponse { struct t__Labels value; } *out);
int t__Slice(struct Window value, struct t__SliceResponse { struct Window value; } *out);
int t__Transpose(struct Grid value, struct t__TransposeResponse { struct Grid value; } *out);
int t__Scatter(struct Slots value, struct t__ScatterResponse { struct Slots value; char *understood; } *out);
