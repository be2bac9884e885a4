// A compiled WSDL. All of it lives in the schema's arena and is fixed once loading ends.
#ifndef WSDL_MODEL_MODEL_H
#define WSDL_MODEL_MODEL_H

#include "model/policies.h"
#include "schema/schema.h"

typedef struct Part {
    const Symbol *name;
    const Element *element; // NULL for a part by type
    const Type *type;       // the element's, for a part by element
} Part;

typedef struct Message {
    QName name;
    const char *documentation; // NULL if there is none, as everywhere below
    List parts;                // Part
} Message;

// An element that travels apart from the body: a header block, or the content of a fault's detail.
typedef struct Block {
    const Symbol *key;      // a header's part name (its element's name if two parts share one); a fault's name
    const Element *element; // made up, from the part's name, for a part by type
    const Message *message;
    const char *action; // a fault's, for WS-Addressing, where it is explicit
    bool encoded;
} Block;

// A part that travels as a MIME part, or as the whole body in the HTTP binding.
typedef struct Attachment {
    const Part *part;
    List content_types; // strings; empty if any will do
} Attachment;

// How a message of the HTTP binding travels.
typedef enum HttpForm {
    HTTP_FORM_NONE,            // a SOAP message, or one with no content
    HTTP_FORM_URL_ENCODED,     // these three are `by_part`, with no root and an unqualified accessor for each part;
    HTTP_FORM_URL_REPLACEMENT, //   the accessor of an array repeats, and has the type of the items
    HTTP_FORM_FORM,
    HTTP_FORM_MIME_XML, // laid out as document/literal
    HTTP_FORM_CONTENT,  // `content` is empty, and the one attachment is the body
} HttpForm;

// How one message of one operation looks on the wire. The keys of its Lua value are the fields of `content`.
//
//   rpc                                     root: made up; content: made up, with an accessor for each part
//   document, one element of complex type   root: that element; content: its type
//   document/literal, one complex type      no root; content: that type
//   any other document                      no root; content: made up, with an element for each part
typedef struct Layout {
    const Message *message;
    const Element *root; // the Body's one child; NULL if the fields of `content` are the Body's children
    const Type *content; // of kind TYPE_COMPLEX
    const Symbol *operation_name;
    const Part *only_part; // of a document-style Body that has just one; else NULL

    // Its root and content as xml.part_names has them written, where that differs: with no accessor round an rpc part's
    // element, or with one round a document part's type. Else NULL.
    const struct Layout *other_form;

    bool by_part; // `content` is made up, so the keys are part names
    bool is_void; // the schema lets it hold nothing, so that an empty answer lacks nothing
    bool rpc, encoded;
    Vocabulary encoding; // VOCABULARY_ENCODING_11 or _12, for all that is encoded in this message
    List headers;        // Block
    List header_faults;  // Block
    List attachments;    // Attachment
    const char *action;  // for WS-Addressing, where it is explicit
    HttpForm http;
} Layout;

typedef enum Protocol {
    PROTOCOL_SOAP_11,
    PROTOCOL_SOAP_12,
    PROTOCOL_HTTP,
    PROTOCOL_UNKNOWN,
} Protocol;

typedef enum Direction {
    DIRECTION_REQUEST,
    DIRECTION_RESPONSE,
} Direction;

// An operation of a port type.
typedef struct Signature {
    const Symbol *name;
    const Symbol *message_names[2]; // by Direction: <input name> and <output name> as written, or NULL
    const Symbol *input_name;       // what callers know the input by: its name, or one made up for an overload; or NULL
    const Message *messages[2];     // by Direction, or NULL
    List parameter_order;           // Symbol
    const char *documentation;
} Signature;

typedef struct PortType {
    QName name;
    const char *documentation;
    List signatures; // Signature
} PortType;

// An operation of a binding.
typedef struct Operation {
    uint32_t id; // its index in the model's `operations`
    const Signature *signature;
    const struct Binding *binding;
    const char *problem;    // why it can't be used, or NULL; if set, the layouts may be NULL
    const char *no_request; // of a notification, which has only a response: why it can't be called; else NULL
    bool rpc;
    const char *action;       // soapAction, or NULL
    const char *location;     // http:operation's, or NULL
    const Layout *layouts[2]; // by Direction; no response if it is one-way, and no request for a notification
    List faults;              // Block
} Operation;

typedef enum Addressing {
    ADDRESSING_NONE,
    ADDRESSING_1_0,
    ADDRESSING_2004_08,
} Addressing;

typedef struct Binding {
    QName name;
    const PortType *port_type;
    const char *documentation;
    Protocol protocol;
    const char *transport; // "http", "smtp" or another URI; NULL if the protocol is unknown
    const char *verb;      // of the HTTP binding, in upper case; else NULL
    const char *charset;   // stk:binding's preferredEncoding, or NULL
    Addressing addressing; // asked for by the binding, or by one of its ports
    bool mime;             // one of its messages has attachments, or a schema refers to swaRef or DataHandler
    List operations;       // Operation
} Binding;

typedef struct Port {
    const Symbol *name;
    const Binding *binding; // NULL if `problem` is set
    const char *problem, *address, *documentation;
} Port;

typedef struct Service {
    QName name;
    const char *documentation;
    List ports; // Port
} Service;

typedef struct Model {
    Schema schema;
    QName name;
    const char *documentation;
    List services, bindings, port_types, messages, operations;
    Policies policies;
} Model;

#endif
