// The MIME binding's attachments, and the messages of the HTTP GET and POST binding.
#include "model/wsdl.h"

static bool is_mime_content(const XmlNode *node) {
    return xml_named(node, "content") || xml_named(node, "mimeXml");
}

static Text content_type(const Reader *reader, const XmlNode *content) {
    return xml_named(content, "mimeXml") ? text_of("text/xml") : reader_attribute(reader, content, "type");
}

static Attachment *attach(Wsdl *wsdl, const Draft *draft, const Part *part) {
    Attachment *attachment = reader_new(&wsdl->reader, sizeof *attachment);
    attachment->part = part;
    reader_add(&wsdl->reader, &draft->layout->attachments, attachment);
    return attachment;
}

// The contents in one node are alternatives.
static void add_content_types(Reader *reader, const XmlNode *node, Attachment *attachment) {
    XML_EACH_CHILD (content, node) {
        if (is_mime_content(content) && content_type(reader, content).length > 0) {
            reader_add(reader, &attachment->content_types, reader_copy(reader, content_type(reader, content)));
        }
    }
}

static const XmlNode *first_content(const XmlNode *node) {
    XML_EACH_CHILD (child, node) {
        if (is_mime_content(child)) {
            return child;
        }
    }
    return NULL;
}

static const Part *named_part(Wsdl *wsdl, const Draft *draft, const XmlNode *content) {
    return map_get(&wsdl->parts, draft->layout->message, reader_symbol(&wsdl->reader, content, "part"));
}

void wsdl_read_attachments(Wsdl *wsdl, const Draft *draft, const XmlNode *node) {
    XML_EACH_CHILD (mime_part, node) {
        const XmlNode *content = first_content(mime_part);
        const Part *part = content ? named_part(wsdl, draft, content) : NULL;
        Text written = content ? wsdl_written(wsdl, content, "part") : text_of("");
        if (part && wsdl_place(draft, part)) {
            add_content_types(&wsdl->reader, mime_part, attach(wsdl, draft, part));
        } else if (!part && written.length > 0) {
            reader_warn(&wsdl->reader, content, "message \"%s\" has no part \"%.*s\"; that name is ignored",
                        draft->layout->message->name.local->text, TEXT_EXCERPT(written));
        }
    }
}

void wsdl_attach_the_rest(Wsdl *wsdl, const Draft *draft, const XmlNode *node) {
    const List *parts = &draft->layout->message->parts;
    const XmlNode *mime_part = xml_children(node);
    for (size_t i = 0; i < parts->count; i++) {
        if (!wsdl_place(draft, parts->items[i])) {
            continue;
        }
        Attachment *attachment = attach(wsdl, draft, parts->items[i]);
        for (; mime_part < xml_after(node) && attachment->content_types.count == 0; mime_part = xml_after(mime_part)) {
            const XmlNode *content = first_content(mime_part);
            if (content && !named_part(wsdl, draft, content)) {
                add_content_types(&wsdl->reader, mime_part, attachment);
            }
        }
    }
}

// Whether a media type, parameters aside, ends like this.
static bool media_type_ends_with(Text type, const char *suffix) {
    const char *parameters = type.length > 0 ? memchr(type.data, ';', type.length) : NULL;
    type.length = parameters ? (size_t)(parameters - type.data) : type.length;
    return ends_with(text_trim(type), suffix);
}

static void lay_out_parameters(Wsdl *wsdl, const Draft *draft, HttpForm form) {
    const List *parts = &draft->layout->message->parts;
    Particle *fields = wsdl_lay_out_by_part(wsdl, draft->layout, parts->count);
    draft->layout->http = form;
    for (size_t i = 0; i < parts->count; i++) {
        Element *accessor = wsdl_accessor(wsdl, draft, parts->items[i], NULL);
        fields[i].element = accessor;
        if (accessor->type->kind == TYPE_ARRAY) {
            accessor->type = accessor->type->item;
            fields[i].min = 0;
            fields[i].max = UNBOUNDED;
        }
    }
}

static void lay_out_content(Wsdl *wsdl, const Draft *draft, const XmlNode *content, const Part *part) {
    Text type = content_type(&wsdl->reader, content);
    if (part->element && (media_type_ends_with(type, "/xml") || media_type_ends_with(type, "+xml"))) {
        List parts = {0};
        reader_note(&wsdl->reader, &parts, part);
        wsdl_lay_out_document(wsdl, draft, parts, NULL);
        draft->layout->http = HTTP_FORM_MIME_XML;
    } else {
        wsdl_lay_out_by_part(wsdl, draft->layout, 0);
        add_content_types(&wsdl->reader, draft->node, attach(wsdl, draft, part));
        draft->layout->http = HTTP_FORM_CONTENT;
    }
}

void wsdl_lay_out_http(Wsdl *wsdl, const Draft *draft) {
    const List *parts = &draft->layout->message->parts;
    const XmlNode *content = first_content(draft->node);
    const Part *part = content ? named_part(wsdl, draft, content) : NULL;
    // Axis 2 names the element rather than the part.
    part = part || parts->count != 1 ? part : parts->items[0];
    if (xml_child(draft->node, "urlReplacement")) {
        lay_out_parameters(wsdl, draft, HTTP_FORM_URL_REPLACEMENT);
    } else if (xml_child(draft->node, "urlEncoded")) {
        lay_out_parameters(wsdl, draft, HTTP_FORM_URL_ENCODED);
    } else if (content && media_type_ends_with(content_type(&wsdl->reader, content), "/x-www-form-urlencoded")) {
        lay_out_parameters(wsdl, draft, HTTP_FORM_FORM);
    } else if (content && part) {
        lay_out_content(wsdl, draft, content, part);
    } else {
        wsdl_lay_out_by_part(wsdl, draft->layout, 0);
        if (parts->count > 0) {
            wsdl_refuse(wsdl, draft, "its HTTP binding doesn't say how the parts travel, or asks for a multipart body");
        }
    }
}
