// Usage: server PORT. Says what it received, and sends each attachment back reversed, so that an echo proves nothing.
#include "files.nsmap"
#include "soapH.h"

enum {
    SUMMARY_SIZE = 1024
};

static char *reversed(struct soap *soap, const void *bytes, size_t size) {
    char *copy = soap_malloc(soap, size + 1);
    for (size_t i = 0; i < size; i++)
        copy[i] = ((const char *)bytes)[size - 1 - i];
    return copy;
}

// The list begins with the envelope's own part.
static struct soap_multipart *attachments(struct soap *soap) {
    return soap->mime.list ? soap->mime.list->next : NULL;
}

// The SOAP version, the action, the text, and each attachment's type and size.
static char *summary(struct soap *soap, const char *text) {
    char *line = soap_malloc(soap, SUMMARY_SIZE);
    snprintf(line, SUMMARY_SIZE, "1.%d %s %s", soap->version, soap->action ? soap->action : "-", text ? text : "-");
    for (struct soap_multipart *part = attachments(soap); part; part = part->next)
        snprintf(line + strlen(line), SUMMARY_SIZE - strlen(line), ", %s %zu", part->type, part->size);
    return line;
}

static int attach_reversed(struct soap *soap, const struct soap_multipart *part, const char *id) {
    return soap_set_mime_attachment(soap, reversed(soap, part->ptr, part->size), part->size, SOAP_MIME_BINARY,
                                    part->type, id, NULL, NULL);
}

// MTOM for a file, and SwA for a link.
int t__Swap(struct soap *soap, char *text, struct t__File *file, char *link, struct t__SwapResponse *out) {
    *out = (struct t__SwapResponse){.text = summary(soap, text), .file = file};
    if (file) {
        _xop__Include *data = &file->xop__Include;
        *data = (_xop__Include){(unsigned char *)reversed(soap, data->__ptr, data->__size), data->__size, NULL,
                                file->xmime5__contentType, NULL};
        soap_set_omode(soap, SOAP_ENC_MTOM);
    }
    for (struct soap_multipart *part = attachments(soap); link && part; part = part->next) {
        if (soap_match_cid(soap, link, part->id) == 0) {
            out->link = "cid:back%40gsoap";
            soap_set_mime(soap, NULL, NULL);
            return attach_reversed(soap, part, "<back@gsoap>");
        }
    }
    return link ? soap_sender_fault(soap, "The link names no attachment", NULL) : SOAP_OK;
}

int t__Store(struct soap *soap, char *text, struct t__StoreResponse *out) {
    out->text = summary(soap, text);
    soap_set_mime(soap, NULL, NULL);
    for (struct soap_multipart *part = attachments(soap); part; part = part->next)
        attach_reversed(soap, part, part->id);
    return soap->error;
}

// SwA in SOAP encoding, where an accessor's href ties the attachment to the parameter.
int t__Scan(struct soap *soap, char *title, struct xsd__base64Binary page, struct t__ScanResponse *out) {
    struct soap_multipart part = {.ptr = (char *)page.__ptr, .size = page.__size, .type = "image/tiff"};
    *out = (struct t__ScanResponse){.title = summary(soap, title), .page = {"cid:scan@gsoap"}};
    soap_set_mime(soap, NULL, NULL);
    return attach_reversed(soap, &part, "<scan@gsoap>");
}

int main(int argc, char **argv) {
    struct soap *soap = soap_new1(SOAP_C_UTFSTRING);
    soap->bind_flags = SO_REUSEADDR;
    if (argc == 2 && soap_valid_socket(soap_bind(soap, "127.0.0.1", atoi(argv[1]), 16))) {
        while (soap_valid_socket(soap_accept(soap))) {
            soap_serve(soap);
            soap_end(soap);
            soap_clr_mime(soap);
            soap_clr_mode(soap, SOAP_ENC_MTOM);
        }
    }
    soap_print_fault(soap, stderr);
    return 1;
}
