// <definitions>, and its services.
#include "model/wsdl.h"

#include <stdio.h>

#include "schema/catalog.h"
#include "schema/xsd.h"

void *wsdl_find(Wsdl *wsdl, const Map *catalog, const XmlNode *node, const char *attribute, const char *what) {
    Reader *reader = &wsdl->reader;
    Reference reference = reader_reference(reader, node, reader_attribute(reader, node, attribute));
    const Named *named = reference.unbound ? NULL : catalog_find(reader->schema, catalog, reference.name);
    if (!named && (named = reader_guess(reader, catalog, &reference))) {
        reader_warn_of_guess(reader, &reference, what, named->name);
    }
    return named ? named->component : NULL;
}

const char *wsdl_problem(Wsdl *wsdl, const XmlNode *node, const char *what, const Symbol *name, const char *why) {
    const char *problem = reader_format(&wsdl->reader, "%s \"%.200s\" can't be used: %s", what, name->text, why);
    reader_spend(&wsdl->reader, node, 2 * strlen(problem));
    reader_warn(&wsdl->reader, node, "%s", problem);
    return problem;
}

static const char *list_bindings(Wsdl *wsdl, Text wanted) {
    const List *bindings = &wsdl->model->bindings;
    char names[400] = "none";
    size_t length = 0;
    for (size_t i = 0; i < bindings->count && length < sizeof names; i++) {
        const Binding *binding = bindings->items[i];
        length += (size_t)snprintf(names + length, sizeof names - length, "%s%.100s", i > 0 ? ", " : "",
                                   binding->name.local->text);
    }
    return reader_format(&wsdl->reader, "its binding \"%.*s\" is not defined; the WSDL has %s%s", TEXT_EXCERPT(wanted),
                         names, length < sizeof names ? "" : "...");
}

static Binding *binding_of(Wsdl *wsdl, const XmlNode *node, Port *port) {
    Binding *binding = wsdl_find(wsdl, &wsdl->bindings, node, "binding", "binding");
    if (binding) {
        return binding;
    }
    Text wanted = wsdl_written(wsdl, node, "binding");
    if (wsdl->model->bindings.count != 1) {
        port->problem = wsdl_problem(wsdl, node, "port", port->name, list_bindings(wsdl, wanted));
        return NULL;
    }
    binding = wsdl->model->bindings.items[0];
    reader_warn(&wsdl->reader, node, "binding \"%.*s\" is not defined; port \"%s\" takes the only one, \"%s\"",
                TEXT_EXCERPT(wanted), port->name->text, binding->name.local->text);
    return binding;
}

static Port *read_port(Wsdl *wsdl, const XmlNode *node, const Symbol *name) {
    Reader *reader = &wsdl->reader;
    const XmlNode *address = xml_child(node, "address");
    Port *port = reader_new(reader, sizeof *port);
    port->name = name;
    port->documentation = reader_documentation(reader, node);
    port->address = address ? reader_copy(reader, reader_attribute(reader, address, "location")) : NULL;
    Binding *binding = binding_of(wsdl, node, port);
    Addressing addressing = wsdl_read_policies(wsdl, node, port);
    if (binding && !binding->addressing) {
        binding->addressing = addressing;
    }
    port->binding = binding;
    return port;
}

static void *read_service(Wsdl *wsdl, const XmlNode *node, QName name) {
    Reader *reader = &wsdl->reader;
    Service *service = reader_new(reader, sizeof *service);
    service->name = name;
    service->documentation = reader_documentation(reader, node);
    wsdl_read_policies(wsdl, node, service);
    XML_EACH_CHILD (child, node) {
        const Symbol *port_name = is_wsdl(child, "port") ? wsdl_name(wsdl, child) : NULL;
        if (port_name) {
            // Each port is exported with its service's name.
            reader_spend(reader, child, name.local->length);
            reader_add(reader, &service->ports, read_port(wsdl, child, port_name));
        }
    }
    return service;
}

const Symbol *wsdl_name(Wsdl *wsdl, const XmlNode *node) {
    const Symbol *name = reader_symbol(&wsdl->reader, node, "name");
    return name ? name : reader_name(&wsdl->reader, node);
}

static void warn_of_stray_text(Reader *reader, const XmlNode *node) {
    const char *text = reader_tree(reader)->text.data;
    const XmlNode *last = node;
    uint32_t start = node->start;
    for (const XmlNode *child = xml_children(node);; child = xml_after(child)) {
        bool at_end = child == xml_after(node);
        uint32_t end = at_end ? node->end : child->start;
        Text stray = end > start ? text_trim((Text){text + start, end - start}) : (Text){NULL, 0};
        if (stray.length > 0) {
            reader_warn(reader, last, "the stray text \"%.*s\" %s this <%s> is ignored", TEXT_EXCERPT(stray),
                        last == node ? "in" : "after", last->name->local->text);
        }
        if (at_end) {
            return;
        }
        last = child;
        start = child->end;
    }
}

// One sort of the children of <definitions>.
typedef struct Section {
    const char *tag;
    void *(*read)(Wsdl *wsdl, const XmlNode *node, QName name);
    Map *catalog;
    List *list;
} Section;

static void read_component(Wsdl *wsdl, const Section *section, const XmlNode *node) {
    Reader *reader = &wsdl->reader;
    QName name = {reader->source->ns, wsdl_name(wsdl, node)};
    Named *named = name.local ? catalog_find(reader->schema, section->catalog, name) : NULL;
    if (named) {
        reader_warn_of_duplicate(reader, node, named->source, named->node);
    } else if (name.local) {
        reader_spend(reader, node, symbol_text(name.ns).length);
        warn_of_stray_text(reader, node);
        named = reader_scratch(reader, sizeof *named);
        *named = (Named){reader->source, node, name, section->read(wsdl, node, name)};
        failure_check(&reader->failure, catalog_add(reader->schema, section->catalog, &reader->scratch, name, named));
        reader_add(reader, section->list, named->component);
    }
}

static void read_section(Wsdl *wsdl, List sources, Section section) {
    for (size_t i = 0; i < sources.count; i++) {
        wsdl->reader.source = sources.items[i];
        XML_EACH_CHILD (node, wsdl->reader.source->node) {
            if (is_wsdl(node, section.tag)) {
                read_component(wsdl, &section, node);
            }
        }
    }
}

// Reads what each <definitions> says of itself, and gives them all.
static List read_definitions(Wsdl *wsdl) {
    Reader *reader = &wsdl->reader;
    List found = {0};
    for (size_t i = 0; i < reader->sources.count; i++) {
        const Source *source = reader->source = reader->sources.items[i];
        if (source_is_schema(source)) {
            continue;
        }
        if (found.count == 0) {
            wsdl->model->name = (QName){source->ns, reader_symbol(reader, source->node, "name")};
            wsdl->model->documentation = reader_documentation(reader, source->node);
        }
        reader_note(reader, &found, source);
        warn_of_stray_text(reader, source->node);
        wsdl_declare_policies(wsdl, source->node);
    }
    wsdl_place_policy_attachments(wsdl, found);
    return found;
}

void wsdl_read(Wsdl *wsdl) {
    Model *model = wsdl->model;
    sources_discover(&wsdl->reader);
    xsd_read(&wsdl->reader);
    List sources = read_definitions(wsdl);
    read_section(wsdl, sources, (Section){"message", wsdl_read_message, &wsdl->messages, &model->messages});
    xsd_finish(&wsdl->reader);
    read_section(wsdl, sources, (Section){"portType", wsdl_read_port_type, &wsdl->port_types, &model->port_types});
    read_section(wsdl, sources, (Section){"binding", wsdl_read_binding, &wsdl->bindings, &model->bindings});
    read_section(wsdl, sources, (Section){"service", read_service, &wsdl->services, &model->services});
}
