// An rpc/encoded service on gSOAP, for the forms that PHP doesn't write: independent multiRef elements, and partial and
// sparse arrays. Usage: server PORT
#include "soapH.h"

#include "forms.nsmap"

enum {
    TEXT_SIZE = 128
};

// Says which of the node's references are the same pointer, which only id and href can bring about.
int t__Graph(struct soap *soap, struct t__Node *value, struct t__GraphResponse *out) {
    out->value = value;
    out->understood = soap_malloc(soap, TEXT_SIZE);
    snprintf(out->understood, TEXT_SIZE, "%s: shared=%d cyclic=%d", value->name,
             value->left && value->left == value->right, value->left && value->left->left == value);
    return SOAP_OK;
}

int t__Share(struct soap *soap, char *value, struct t__ShareResponse *out) {
    (void)soap;
    out->value.first = out->value.second = value;
    return SOAP_OK;
}

// Sends all but the first two items, at their places.
int t__Slice(struct soap *soap, struct Window value, struct t__SliceResponse *out) {
    if (value.__size < 2)
        return soap_sender_fault(soap, "Too short to slice", NULL);
    out->value = (struct Window){.__ptr = value.__ptr + 2, .__size = value.__size - 2, .__offset = 2};
    return SOAP_OK;
}

int t__Transpose(struct soap *soap, struct Grid value, struct t__TransposeResponse *out) {
    int rows = value.__size[0], columns = value.__size[1];
    out->value = (struct Grid){.__ptr = soap_malloc(soap, sizeof(int) * rows * columns), .__size = {columns, rows}};
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            out->value.__ptr[column * rows + row] = value.__ptr[row * columns + column];
    return SOAP_OK;
}

// Marks each slot as filled (x) or empty (-). gSOAP leaves the empty ones out of its reply.
int t__Scatter(struct soap *soap, struct Slots value, struct t__ScatterResponse *out) {
    out->value = value;
    out->understood = soap_malloc(soap, value.__size + 1);
    for (int i = 0; i < value.__size; i++)
        out->understood[i] = value.__ptr[i] ? 'x' : '-';
    out->understood[value.__size] = '\0';
    return SOAP_OK;
}

int main(int argc, char **argv) {
    struct soap *soap = soap_new1(SOAP_C_UTFSTRING);
    soap->bind_flags = SO_REUSEADDR;
    if (argc == 2 && soap_valid_socket(soap_bind(soap, "127.0.0.1", atoi(argv[1]), 16))) {
        while (soap_valid_socket(soap_accept(soap))) {
            soap_serve(soap);
            soap_end(soap);
        }
    }
    soap_print_fault(soap, stderr);
    return 1;
}
