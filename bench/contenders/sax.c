// The floor: libxml2's SAX2 parser, with callbacks that do nothing but count the elements.
#include <libxml/parser.h>
#include <string.h>

#include "contender.h"

static Bytes document;
static long elements;

static void start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri, int namespace_count,
                  const xmlChar **namespaces, int attribute_count, int defaulted, const xmlChar **attributes) {
    elements++;
}

static void end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
}

static void text(void *context, const xmlChar *characters, int length) {
}

static void parse(void) {
    xmlParserCtxt *parser = xmlNewParserCtxt();
    *parser->sax = (xmlSAXHandler){
        .initialized = XML_SAX2_MAGIC, .startElementNs = start, .endElementNs = end, .characters = text};
    elements = 0;
    xmlCtxtReadMemory(parser, document.data, (int)document.size, NULL, NULL, XML_PARSE_HUGE | XML_PARSE_NONET);
    require(parser->wellFormed, "parsing");
    xmlFreeParserCtxt(parser);
}

int main(int argc, char **argv) {
    document = read_file(argv[strcmp(argv[1], "load") == 0 ? 2 : 3]);
    take_turns(parse);
    printf("%ld", elements);
    return 0;
}
