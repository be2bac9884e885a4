// Bytes to an XmlTree, with libxml2's SAX2 parser. No entity is ever expanded or fetched, and nothing raises.
#ifndef WSDL_XML_READ_H
#define WSDL_XML_READ_H

#include "xml/tree.h"

typedef struct XmlLimits {
    size_t bytes;        // limits.message
    uint32_t depth;      // limits.depth
    uint32_t attributes; // limits.attributes: attributes on one element, and namespace declarations in force at one
    uint32_t names;      // limits.names: different local names, prefixes and namespaces
} XmlLimits;

typedef struct XmlOptions {
    Symbols *symbols; // must outlive the tree
    XmlLimits limits;
    const char *charset;    // from the HTTP header, or NULL. A byte-order mark beats it; it beats the declaration
    bool is_document;       // a WSDL or schema: lines are kept, and a DOCTYPE is skipped rather than refused
    bool replace_illegal;   // characters that XML forbids, and bytes that the character set does, become U+FFFD
    bool sets_epilog_aside; // what follows the root element is not parsed: see xml_reader_junk
    Buffer *spans;          // set by xml_read_spans alone
} XmlOptions;

// Reads one whole document into an empty tree. False on failure, which then has the line if it is known.
// The caller frees the tree either way.
bool xml_read(XmlTree *tree, Text bytes, const XmlOptions *options, Failure *failure);

// A parser that takes a document in pieces, and that is quicker to use again than to make.
typedef struct XmlReader XmlReader;

// NULL when memory runs out.
XmlReader *xml_reader_new(void);
void xml_reader_free(XmlReader *reader);

// Begins a document. `tree`, which is empty, `failure` and what the options point to must outlive the reading.
bool xml_reader_start(XmlReader *reader, XmlTree *tree, const XmlOptions *options, Failure *failure);
bool xml_reader_feed(XmlReader *reader, Text bytes, bool last);

// Those of the document in hand. They may be changed until it is first fed.
XmlOptions *xml_reader_options(XmlReader *reader);

// Of the last document: what followed its root and is no comment, instruction or space; and how often U+FFFD was put
// in.
Text xml_reader_junk(const XmlReader *reader);
size_t xml_reader_replaced(const XmlReader *reader);

// Sets the elements at one path aside as records, so that a document of any size can be read. The limit on bytes then
// holds for each record, and for the rest. In the document, each run of records leaves one empty element of their name,
// whose one attribute has the name `placeholder`.
typedef struct XmlRecords {
    // Is asked of each element whose parent is on the path, and of the root. It runs inside libxml2, so it must not
    // raise. `parent` is NULL for the root, and `href` is that attribute's value or empty.
    bool (*is_on_path)(struct XmlRecords *records, uint32_t depth, const XmlName *parent, const XmlName *name,
                       Text href);
    uint32_t path_length;
    XmlName placeholder;
    size_t placeholders; // so far
    XmlTree tree;        // records one after another, of which the last may be unfinished
    Buffer parents;      // uint32_t for each finished record: its parent in the document's tree
} XmlRecords;

// Call it after starting, and before feeding.
bool xml_reader_split(XmlReader *reader, XmlRecords *records);

// Forgets the finished records.
void xml_reader_drop_records(XmlReader *reader);

#endif
