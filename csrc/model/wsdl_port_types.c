// The abstract half of a WSDL: messages and port types.
#include "model/wsdl.h"
#include "schema/xsd.h"

static void read_part_by_element(Reader *reader, const XmlNode *node, Text written, Part *part) {
    Reference reference = reader_reference(reader, node, written);
    const Element *element = xsd_find_element(reader, &reference);
    part->type = element ? NULL : xsd_find_type(reader, &reference);
    if (part->type) {
        reader_warn(reader, node, "element=\"%.*s\" names a type; part \"%s\" is taken to be of that type",
                    TEXT_EXCERPT(written), part->name->text);
        return;
    }
    part->element = element ? element : xsd_element(reader, node, written);
    xsd_require(reader, part->element->definition, node);
    part->type = part->element->type;
}

static void read_part_by_type(Reader *reader, const XmlNode *node, Text written, PartRecord *record) {
    Part *part = &record->part;
    Reference reference = reader_reference(reader, node, written);
    part->type = xsd_find_type(reader, &reference);
    const Element *element = part->type ? NULL : xsd_find_element(reader, &reference);
    if (element) {
        reader_warn(reader, node,
                    "type=\"%.*s\" names an element; part \"%s\" is taken to be that element, or in rpc style and SOAP "
                    "encoding to have its type",
                    TEXT_EXCERPT(written), part->name->text);
        xsd_require(reader, element->definition, node);
        part->type = element->type;
        record->named_as_type = element;
    } else if (!part->type) {
        part->type = xsd_type(reader, node, written);
    }
}

static const Part *read_part(Wsdl *wsdl, const XmlNode *node, const Message *message, const Symbol *name) {
    Reader *reader = &wsdl->reader;
    PartRecord *record = reader_new(reader, sizeof *record);
    Text element = reader_attribute(reader, node, "element");
    Text type = reader_attribute(reader, node, "type");
    record->part.name = name;
    if (element.length > 0) {
        read_part_by_element(reader, node, element, &record->part);
    } else if (type.length > 0) {
        read_part_by_type(reader, node, type, record);
    } else {
        // ASMX writes this for a body that is any XML.
        record->part.type = reader->schema->any_type;
    }
    reader_put(reader, &wsdl->parts, message, name, record);
    return &record->part;
}

// A part with no name is called after its element or type.
static const Symbol *name_of_part(Wsdl *wsdl, const XmlNode *node) {
    Reader *reader = &wsdl->reader;
    Text element = reader_attribute(reader, node, "element");
    Text written = element.length > 0 ? element : reader_attribute(reader, node, "type");
    if (reader_attribute(reader, node, "name").length > 0 || written.length == 0) {
        return wsdl_name(wsdl, node);
    }
    const Symbol *name = reader_reference(reader, node, written).name.local;
    if (name->length == 0) {
        return wsdl_name(wsdl, node);
    }
    reader_warn(reader, node, "<part> has no name; \"%.200s\" is assumed", name->text);
    return name;
}

void *wsdl_read_message(Wsdl *wsdl, const XmlNode *node, QName name) {
    Reader *reader = &wsdl->reader;
    Message *message = reader_new(reader, sizeof *message);
    message->name = name;
    message->documentation = reader_documentation(reader, node);
    wsdl_read_policies(wsdl, node, message);
    XML_EACH_CHILD (child, node) {
        const Symbol *part_name = is_wsdl(child, "part") ? name_of_part(wsdl, child) : NULL;
        if (part_name && map_get(&wsdl->parts, message, part_name)) {
            reader_warn(reader, child, "message \"%s\" has a part \"%s\" already; this one is ignored",
                        name.local->text, part_name->text);
        } else if (part_name) {
            reader_add(reader, &message->parts, read_part(wsdl, child, message, part_name));
        }
    }
    return message;
}

// wsam:Action, wsaw:Action or wsa:Action.
static const char *explicit_action(Reader *reader, const XmlNode *node) {
    Text action = reader_foreign_attribute(reader, node, "Action");
    return action.length > 0 ? reader_copy(reader, action) : NULL;
}

static void read_direction(Wsdl *wsdl, const XmlNode *node, SignatureRecord *record, Direction direction) {
    Reader *reader = &wsdl->reader;
    Signature *signature = &record->signature;
    signature->message_names[direction] = reader_symbol(reader, node, "name");
    signature->messages[direction] = wsdl_find(wsdl, &wsdl->messages, node, "message", "message");
    record->actions[direction] = explicit_action(reader, node);
    if (direction == DIRECTION_REQUEST && signature->messages[DIRECTION_RESPONSE]) {
        reader_warn(reader, node, "operation \"%s\" has its output before its input; the input is taken as the request",
                    signature->name->text);
    }
    if (!signature->messages[direction] && !record->problem) {
        Text written = wsdl_written(wsdl, node, "message");
        const char *why = reader_format(reader, "its message \"%.*s\" is not defined", TEXT_EXCERPT(written));
        record->problem = wsdl_problem(wsdl, node, "operation", signature->name, why);
    }
}

static void read_fault(Wsdl *wsdl, const XmlNode *node, SignatureRecord *record) {
    Reader *reader = &wsdl->reader;
    const Message *message = wsdl_find(wsdl, &wsdl->messages, node, "message", "message");
    if (!message) {
        Text written = wsdl_written(wsdl, node, "message");
        reader_warn(reader, node, "message \"%.*s\" is not defined; this fault's detail is read without a type",
                    TEXT_EXCERPT(written));
        return;
    }
    const Symbol *name = reader_symbol(reader, node, "name");
    Block *fault = reader_scratch(reader, sizeof *fault);
    fault->key = name ? name : message->name.local;
    fault->message = message;
    fault->action = explicit_action(reader, node);
    reader_note(reader, &record->faults, fault);
    wsdl_add_fault_policies(wsdl, message, &record->signature);
}

static SignatureRecord *read_signature(Wsdl *wsdl, const XmlNode *node, const Symbol *name) {
    Reader *reader = &wsdl->reader;
    SignatureRecord *record = reader_new(reader, sizeof *record);
    Signature *signature = &record->signature;
    signature->name = name;
    signature->documentation = reader_documentation(reader, node);
    Text order = reader_attribute(reader, node, "parameterOrder");
    for (Text word; text_next_word(&order, &word);) {
        reader_add(reader, &signature->parameter_order, reader_intern(reader, word));
    }
    XML_EACH_CHILD (child, node) {
        if (is_wsdl(child, "input")) {
            read_direction(wsdl, child, record, DIRECTION_REQUEST);
        } else if (is_wsdl(child, "output")) {
            read_direction(wsdl, child, record, DIRECTION_RESPONSE);
        } else if (is_wsdl(child, "fault")) {
            read_fault(wsdl, child, record);
        }
    }
    if (!signature->messages[DIRECTION_REQUEST] && !record->problem) {
        const char *why = wsdl_problem(wsdl, node, "operation", name, "it has no input, so a client can't start it");
        record->no_request = why;
        record->problem = signature->messages[DIRECTION_RESPONSE] ? NULL : why;
    }
    wsdl_read_policies(wsdl, node, signature);
    return record;
}

static const List *list_as_overload(Wsdl *wsdl, const void *owner, const Symbol *name, const SignatureRecord *record) {
    List *list = map_get(&wsdl->overloads, owner, name);
    if (!list) {
        list = reader_scratch(&wsdl->reader, sizeof *list);
        reader_put(&wsdl->reader, &wsdl->overloads, owner, name, list);
    }
    reader_note(&wsdl->reader, list, record);
    return list;
}

// Gives a signature the input name unless an operation or another overload goes by it.
static void offer_input_name(Wsdl *wsdl, const PortType *port_type, Signature *signature, const Symbol *name) {
    if (name && !map_get(&wsdl->overloads, port_type, name) && reader_first_time(&wsdl->reader, port_type, name)) {
        signature->input_name = name;
    }
}

// Callers tell overloads apart by their input names, so each needs one of its own. An overload that has none gets the
// default of WSDL 1.1, section 2.4.5, such as FindRequest, or else that with its place among the overloads.
static void name_overloads(Wsdl *wsdl, const PortType *port_type) {
    Reader *reader = &wsdl->reader;
    const List *signatures = &port_type->signatures;
    for (size_t i = 0; i < signatures->count; i++) {
        Signature *signature = signatures->items[i];
        const Symbol *written = signature->message_names[DIRECTION_REQUEST];
        if (((const List *)map_get(&wsdl->overloads, port_type, signature->name))->count == 1) {
            signature->input_name = written;
        } else {
            offer_input_name(wsdl, port_type, signature, written);
        }
    }
    for (size_t i = 0; i < signatures->count; i++) {
        const Symbol *name = ((const Signature *)signatures->items[i])->name;
        const List *overloads = map_get(&wsdl->overloads, port_type, name);
        bool is_first_of_several = overloads->count > 1 && overloads->items[0] == signatures->items[i];
        for (size_t at = 0; is_first_of_several && at < overloads->count; at++) {
            Signature *signature = overloads->items[at];
            for (int turn = 0; turn < 2 && !signature->input_name; turn++) {
                const char *text = turn == 0 ? reader_format(reader, "%.200sRequest", name->text)
                                             : reader_format(reader, "%.200sRequest%zu", name->text, at + 1);
                offer_input_name(wsdl, port_type, signature, reader_intern(reader, text_of(text)));
            }
        }
    }
}

void *wsdl_read_port_type(Wsdl *wsdl, const XmlNode *node, QName name) {
    Reader *reader = &wsdl->reader;
    PortType *port_type = reader_new(reader, sizeof *port_type);
    port_type->name = name;
    port_type->documentation = reader_documentation(reader, node);
    wsdl_read_policies(wsdl, node, port_type);
    XML_EACH_CHILD (child, node) {
        const Symbol *operation = is_wsdl(child, "operation") ? wsdl_name(wsdl, child) : NULL;
        if (operation) {
            const SignatureRecord *record = read_signature(wsdl, child, operation);
            const Symbol *input = record->signature.message_names[DIRECTION_REQUEST];
            const List *overloads = list_as_overload(wsdl, port_type, operation, record);
            if (input) {
                list_as_overload(wsdl, overloads, input, record);
            }
            reader_add(reader, &port_type->signatures, record);
        }
    }
    name_overloads(wsdl, port_type);
    return port_type;
}
