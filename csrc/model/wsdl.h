// The WSDL reader: from the sources that a Reader has found to a Model. reader.h's rules hold here too.
#ifndef WSDL_MODEL_WSDL_H
#define WSDL_MODEL_WSDL_H

#include <strings.h>

#include "model/model.h"
#include "schema/reader.h"

typedef struct Wsdl {
    Reader reader;
    Model *model;
    Map messages, port_types, bindings, services; // catalogs of Named
    Map parts;                                    // PartRecord, by message and name
    Map overloads;   // List of SignatureRecord: by port type and name, and by such a list and input name
    Map policies;    // Named, by id
    Map attachments; // List of Named: the PolicyAttachments that apply to an XmlNode
    Map bound;       // headers by list and key, soap:faults by operation and name, listed parts by soap:body and part
} Wsdl;

// A child of <definitions> that others refer to.
typedef struct Named {
    const Source *source;
    const XmlNode *node;
    QName name;
    void *component;
} Named;

// The model's parts and signatures are the first members of these.
typedef struct PartRecord {
    Part part;
    const Element *named_as_type; // the element that the part's `type` names by mistake, or NULL
    const Layout *placed;         // the last layout that gave it a place
} PartRecord;

typedef struct SignatureRecord {
    Signature signature;
    const char *problem, *no_request; // as an Operation's
    const char *actions[2];           // by Direction: for WS-Addressing, where explicit
    List faults;                      // Block, without `element`
} SignatureRecord;

// Whether the node is this element of WSDL itself, not an extension with the same local name.
static inline bool is_wsdl(const XmlNode *node, const char *local) {
    Vocabulary vocabulary = vocabulary_of(node->name->ns);
    return xml_named(node, local) && (vocabulary == VOCABULARY_WSDL || vocabulary == VOCABULARY_OTHER);
}

// Case aside.
static inline bool ends_with(Text text, const char *suffix) {
    size_t length = strlen(suffix);
    return text.length >= length && strncasecmp(text.data + text.length - length, suffix, length) == 0;
}

// An attribute's value for a message to quote: empty if there is none.
static inline Text wsdl_written(const Wsdl *wsdl, const XmlNode *node, const char *attribute) {
    Text text = reader_attribute(&wsdl->reader, node, attribute);
    return text.data ? text : text_of("");
}

// wsdl.c

// The `name` attribute, which may be any text. Without one, it warns that the node is ignored and gives NULL.
const Symbol *wsdl_name(Wsdl *wsdl, const XmlNode *node);

// Compiles the documents that the reader was given, whose links have their targets.
void wsdl_read(Wsdl *wsdl);

// The component that an attribute of `node` refers to, or NULL. A missing or wrong prefix is forgiven, with a warning.
void *wsdl_find(Wsdl *wsdl, const Map *catalog, const XmlNode *node, const char *attribute, const char *what);

// Warns that something can't be used, and gives the same words for the error that using it gives.
const char *wsdl_problem(Wsdl *wsdl, const XmlNode *node, const char *what, const Symbol *name, const char *why);

// wsdl_port_types.c: these give a Message and a PortType.

void *wsdl_read_message(Wsdl *wsdl, const XmlNode *node, QName name);
void *wsdl_read_port_type(Wsdl *wsdl, const XmlNode *node, QName name);

// wsdl_bindings.c: this gives a Binding.

void *wsdl_read_binding(Wsdl *wsdl, const XmlNode *node, QName name);

// wsdl_layouts.c, and for the HTTP binding wsdl_mime.c

// For `reader_spend`: about how many bytes a part takes in each layout that has it.
enum {
    PART_COST = 256
};

// A message of an operation while it is laid out.
typedef struct Draft {
    Operation *operation;
    Direction direction;
    const XmlNode *node; // the binding's <input> or <output>; its <operation> if that is missing
    Layout *layout;
} Draft;

void wsdl_lay_out_soap(Wsdl *wsdl, const Draft *draft);
void wsdl_lay_out_http(Wsdl *wsdl, const Draft *draft);
void wsdl_lay_out_faults(Wsdl *wsdl, const XmlNode *node, Operation *operation);

// Gives the operation a problem, unless it has one.
void wsdl_refuse(Wsdl *wsdl, const Draft *draft, const char *why);

// Lays out the body of a document-style message from these parts.
void wsdl_lay_out_document(Wsdl *wsdl, const Draft *draft, List parts, const Symbol *ns);

// Makes `content` a sequence of so many required elements, and gives their particles for the caller to fill in.
Particle *wsdl_lay_out_by_part(Wsdl *wsdl, Layout *layout, size_t count);

// An element named after a part, and of its type. Where XML forbids the part's name, that is only its key.
Element *wsdl_accessor(Wsdl *wsdl, const Draft *draft, const Part *part, const Symbol *ns);

// Gives a part its place in the layout. False if it has one already.
static inline bool wsdl_place(const Draft *draft, const Part *part) {
    PartRecord *record = (PartRecord *)part;
    bool is_free = record->placed != draft->layout;
    record->placed = draft->layout;
    return is_free;
}

// Adds the attachments that the parts of a <mime:multipartRelated> name.
void wsdl_read_attachments(Wsdl *wsdl, const Draft *draft, const XmlNode *node);

// Makes attachments of the parts that have no place yet. A <mime:content> that names no part gives their types.
void wsdl_attach_the_rest(Wsdl *wsdl, const Draft *draft, const XmlNode *node);

// wsdl_policies.c

// Notes the policies in a <definitions>, so that references find them, and warns of its required extensions.
void wsdl_declare_policies(Wsdl *wsdl, const XmlNode *node);

// Keeps the policies of a WSDL element, and of an operation's messages, for the component that it becomes. Warns of
// what they and its extensions demand in vain.
Addressing wsdl_read_policies(Wsdl *wsdl, const XmlNode *node, const void *subject);

// Makes the policies of a fault's message those of the operation's faults too.
void wsdl_add_fault_policies(Wsdl *wsdl, const Message *message, const Signature *signature);

// wsdl_policy_attachments.c

// Fills `attachments` from these sources, which are all the <definitions>.
void wsdl_place_policy_attachments(Wsdl *wsdl, List sources);

#endif
