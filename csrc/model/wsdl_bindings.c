// <binding>: its protocol, and which signature each of its operations binds.
#include "model/wsdl.h"

// What a binding's operations share while they are read.
typedef struct Context {
    Binding *binding;
    bool rpc;
    const char *problem; // of all its operations, or NULL
    Map taken;           // size_t: how many of a list of overloads are bound already
} Context;

// The specifications and toolkits have a dozen URIs for two transports, so the last segment decides.
static const char *read_transport(Reader *reader, const XmlNode *node) {
    Text uri = reader_attribute(reader, node, "transport");
    Text path = {uri.data, uri.length - ends_with(uri, "/")};
    if (uri.length == 0 || ends_with(path, "/http") || ends_with(path, "/https")) {
        if (text_starts_with(uri, "https://") && reader_first_time(reader, reader_intern(reader, uri), NULL)) {
            reader_warn(reader, node, "the transport %.*s is not the standard URI; HTTP is assumed", TEXT_EXCERPT(uri));
        }
        return "http";
    }
    if (ends_with(path, "/smtp") || ends_with(path, "/mail") || ends_with(path, "/email")) {
        return "smtp";
    }
    reader_warn(reader, node, "the transport %.*s is not supported; calls go by HTTP, or by the transport option",
                TEXT_EXCERPT(uri));
    return reader_copy(reader, uri);
}

static const char *read_verb(Reader *reader, const XmlNode *node) {
    Text verb = reader_attribute(reader, node, "verb");
    if (!is_name(verb)) {
        reader_warn(reader, node, "the HTTP binding has no valid verb; GET is assumed");
        return "GET";
    }
    char *upper = (char *)reader_copy(reader, verb);
    for (char *c = upper; *c; c++) {
        *c = *c >= 'a' && *c <= 'z' ? (char)(*c - 'a' + 'A') : *c;
    }
    return upper;
}

static bool read_style(Reader *reader, const XmlNode *node, bool inherited) {
    Text style = reader_attribute(reader, node, "style");
    if (text_is(style, "rpc") || text_is(style, "document")) {
        return text_is(style, "rpc");
    }
    bool rpc = ends_with(style, "rpc") || (inherited && !ends_with(style, "document"));
    if (style.length > 0) {
        reader_warn(reader, node, "style=\"%.*s\" is unknown; %s is assumed", TEXT_EXCERPT(style),
                    rpc ? "rpc" : "document");
    }
    return rpc;
}

static Protocol protocol_of(const XmlNode *extension) {
    switch (vocabulary_of(extension->name->ns)) {
    case VOCABULARY_WSDL_SOAP_11:
        return PROTOCOL_SOAP_11;
    case VOCABULARY_WSDL_SOAP_12:
        return PROTOCOL_SOAP_12;
    case VOCABULARY_WSDL_HTTP:
        return PROTOCOL_HTTP;
    default:
        return PROTOCOL_UNKNOWN;
    }
}

// For a binding that lacks its <soap:binding>: what the extensions of its first operation show.
static Protocol implied_protocol(const XmlNode *node) {
    const XmlNode *operation = xml_child(node, "operation");
    for (const XmlNode *inner = operation; inner && inner < xml_after(operation); inner = xml_children(inner)) {
        if (protocol_of(inner) == PROTOCOL_SOAP_11 || protocol_of(inner) == PROTOCOL_SOAP_12) {
            return protocol_of(inner);
        }
    }
    return PROTOCOL_UNKNOWN;
}

static void read_protocol(Wsdl *wsdl, const XmlNode *node, Context *context) {
    Reader *reader = &wsdl->reader;
    Binding *binding = context->binding;
    binding->protocol = PROTOCOL_UNKNOWN;
    XML_EACH_CHILD (child, node) {
        if (!xml_named(child, "binding")) {
            continue;
        }
        if (protocol_of(child) == PROTOCOL_UNKNOWN) {
            Text charset = reader_attribute(reader, child, "preferredEncoding");
            binding->charset = is_name(charset) ? reader_copy(reader, charset) : binding->charset;
        } else if (binding->protocol == PROTOCOL_UNKNOWN) {
            reader_check_spelling(reader, child, child->name->ns);
            binding->protocol = protocol_of(child);
            binding->transport = read_transport(reader, child);
            binding->verb = binding->protocol == PROTOCOL_HTTP ? read_verb(reader, child) : NULL;
            context->rpc = binding->protocol != PROTOCOL_HTTP && read_style(reader, child, false);
        }
    }
    if (binding->protocol != PROTOCOL_UNKNOWN) {
        return;
    }
    binding->protocol = implied_protocol(node);
    if (binding->protocol == PROTOCOL_UNKNOWN) {
        context->problem = wsdl_problem(wsdl, node, "binding", binding->name.local, "it is neither SOAP nor HTTP");
    } else {
        reader_warn(reader, node, "the binding lacks <soap:binding>; SOAP over HTTP is assumed");
        binding->transport = "http";
    }
}

static const PortType *port_type_of(Wsdl *wsdl, const XmlNode *node, Context *context) {
    Reader *reader = &wsdl->reader;
    PortType *port_type = wsdl_find(wsdl, &wsdl->port_types, node, "type", "port type");
    if (port_type) {
        return port_type;
    }
    Text wanted = wsdl_written(wsdl, node, "type");
    if (wsdl->model->port_types.count == 1) {
        port_type = wsdl->model->port_types.items[0];
        reader_warn(reader, node, "port type \"%.*s\" is not defined; the only one, \"%s\", is assumed",
                    TEXT_EXCERPT(wanted), port_type->name.local->text);
        return port_type;
    }
    const char *why = reader_format(reader, "its port type \"%.*s\" is not defined", TEXT_EXCERPT(wanted));
    context->problem = wsdl_problem(wsdl, node, "binding", context->binding->name.local, why);
    port_type = reader_new(reader, sizeof *port_type);
    port_type->name = reader_reference(reader, node, wanted).name;
    return port_type;
}

// Overloads are told apart by input name, and failing that by their order. NULL if all that fit are bound already.
static SignatureRecord *match_overload(Wsdl *wsdl, const XmlNode *node, Context *context, const List *overloads) {
    Reader *reader = &wsdl->reader;
    const XmlNode *input = overloads->count > 1 ? xml_child(node, "input") : NULL;
    const List *named = input ? map_get(&wsdl->overloads, overloads, reader_symbol(reader, input, "name")) : NULL;
    const List *fitting = named ? named : overloads;
    size_t *taken = map_get(&context->taken, fitting, NULL);
    if (!taken) {
        taken = reader_scratch(reader, sizeof *taken);
        reader_put(reader, &context->taken, fitting, NULL, taken);
    }
    return *taken < fitting->count ? fitting->items[(*taken)++] : NULL;
}

// NULL if the operation is to be left out.
static SignatureRecord *signature_for(Wsdl *wsdl, const XmlNode *node, Context *context, const Symbol *name) {
    Reader *reader = &wsdl->reader;
    const PortType *port_type = context->binding->port_type;
    const List *overloads = map_get(&wsdl->overloads, port_type, name);
    if (overloads) {
        SignatureRecord *match = match_overload(wsdl, node, context, overloads);
        if (!match) {
            reader_warn(reader, node, "operation \"%s\" is bound already; this one is ignored", name->text);
        }
        return match;
    }
    SignatureRecord *lacking = reader_new(reader, sizeof *lacking);
    lacking->signature.name = name;
    if (!context->problem) {
        const char *why = reader_format(reader, "port type \"%.200s\" lacks it", port_type->name.local->text);
        lacking->problem = wsdl_problem(wsdl, node, "operation", name, why);
    }
    return lacking;
}

static bool is_void(const Layout *layout) {
    for (const Type *type = layout->content; type->kind != TYPE_ANY; type = type->base) {
        const AttributeSet *set = &type->attributes;
        if (type->simple || type->mixed ||
            (type->content && (type->content->children.count > 0 || type->content->wildcard)) ||
            set->attributes.count > 0 || set->groups.count > 0) {
            return false;
        }
    }
    return layout->attachments.count == 0;
}

static void lay_out(Wsdl *wsdl, const XmlNode *node, Operation *operation, Direction direction) {
    const SignatureRecord *record = (const SignatureRecord *)operation->signature;
    const Message *message = record->signature.messages[direction];
    if (!message) {
        return;
    }
    reader_spend(&wsdl->reader, node, message->parts.count * PART_COST);
    const XmlNode *own = xml_child(node, direction == DIRECTION_REQUEST ? "input" : "output");
    Draft draft = {operation, direction, own ? own : node, reader_new(&wsdl->reader, sizeof(Layout))};
    draft.layout->message = message;
    draft.layout->operation_name = record->signature.name;
    draft.layout->action = record->actions[direction];
    draft.layout->encoding =
        operation->binding->protocol == PROTOCOL_SOAP_12 ? VOCABULARY_ENCODING_12 : VOCABULARY_ENCODING_11;
    if (operation->binding->protocol == PROTOCOL_HTTP) {
        wsdl_lay_out_http(wsdl, &draft);
    } else {
        wsdl_lay_out_soap(wsdl, &draft);
    }
    draft.layout->is_void = is_void(draft.layout);
    operation->layouts[direction] = draft.layout;
}

static void read_operation(Wsdl *wsdl, const XmlNode *node, Context *context, SignatureRecord *record) {
    Reader *reader = &wsdl->reader;
    Binding *binding = context->binding;
    Operation *operation = reader_new(reader, sizeof *operation);
    operation->id = (uint32_t)wsdl->model->operations.count;
    operation->signature = &record->signature;
    operation->binding = binding;
    operation->problem = context->problem ? context->problem : record->problem;
    operation->no_request = record->no_request;
    operation->rpc = context->rpc;
    if (!record->signature.documentation) {
        record->signature.documentation = reader_documentation(reader, node);
    }
    reader_add(reader, &wsdl->model->operations, operation);
    reader_add(reader, &binding->operations, operation);

    const XmlNode *extension = xml_child(node, "operation");
    if (extension && binding->protocol == PROTOCOL_HTTP) {
        operation->location = reader_copy(reader, reader_attribute(reader, extension, "location"));
    } else if (extension) {
        operation->action = reader_copy(reader, reader_attribute(reader, extension, "soapAction"));
        operation->rpc = read_style(reader, extension, context->rpc);
    }
    Addressing addressing = wsdl_read_policies(wsdl, node, operation);
    binding->addressing = binding->addressing ? binding->addressing : addressing;
    if (operation->problem) {
        return;
    }
    for (Direction direction = DIRECTION_REQUEST; direction <= DIRECTION_RESPONSE; direction++) {
        lay_out(wsdl, node, operation, direction);
        binding->mime |= operation->layouts[direction] && operation->layouts[direction]->attachments.count > 0;
    }
    wsdl_lay_out_faults(wsdl, node, operation);
}

void *wsdl_read_binding(Wsdl *wsdl, const XmlNode *node, QName name) {
    Reader *reader = &wsdl->reader;
    Binding *binding = reader_new(reader, sizeof *binding);
    Context context = {.binding = binding};
    binding->name = name;
    binding->documentation = reader_documentation(reader, node);
    binding->addressing = wsdl_read_policies(wsdl, node, binding);
    binding->mime = reader->uses_attachments;
    binding->port_type = port_type_of(wsdl, node, &context);
    read_protocol(wsdl, node, &context);
    XML_EACH_CHILD (child, node) {
        const Symbol *operation = is_wsdl(child, "operation") ? wsdl_name(wsdl, child) : NULL;
        SignatureRecord *record = operation ? signature_for(wsdl, child, &context, operation) : NULL;
        if (record) {
            read_operation(wsdl, child, &context, record);
        }
    }
    return binding;
}
