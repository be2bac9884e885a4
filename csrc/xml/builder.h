// The SAX2 callbacks that fill an XmlTree. Private to this folder.
#ifndef WSDL_XML_BUILDER_H
#define WSDL_XML_BUILDER_H

#include <libxml/parser.h>

#include "base/map.h"
#include "xml/read.h"

// The size of an element whose end tag has not come yet.
#define XML_STILL_OPEN UINT32_MAX

typedef struct OpenElement {
    uint32_t node;
    uint32_t declarations; // how many are in force inside it
} OpenElement;

// It is the user data of the parser.
typedef struct Builder {
    xmlParserCtxtPtr parser;
    XmlOptions options;
    Failure *failure;
    uint32_t first_line; // what to add to libxml2's line numbers
    XmlTree *document;
    XmlTree *tree;        // where nodes go now: the document, or the tree of records
    Map names;            // XmlName by the parser's own interned strings
    size_t earlier_names; // in the parser's table when this document began
    Buffer open;          // room for an OpenElement at each level that the limit allows
    uint32_t depth;
    bool has_ended; // the root has, and the options set the rest aside
    Buffer epilog;  // that rest
    bool after_cr;  // a piece of CDATA ended in a carriage return

    XmlRecords *records;         // or NULL
    uint32_t on_path;            // how many of the open elements match the records' path
    size_t record_start;         // the parser's position where the last record began
    size_t settled;              // how much of the document's text came before the last tag
    uint32_t placeholder_parent; // of the last placeholder
} Builder;

void builder_install(xmlSAXHandler *handler);

// Makes the parser's callbacks for elements suit the options, so that only those who ask for spans pay for them.
void builder_choose_callbacks(Builder *builder);

// How many bytes the parser has consumed.
size_t builder_position(const Builder *builder);

// What libxml2 has been given, but has not parsed.
Text builder_backlog(const Builder *builder);

// Each records that a limit was passed, and gives false.
bool builder_too_large(Builder *builder);
bool builder_too_many_attributes(Builder *builder);

#endif
