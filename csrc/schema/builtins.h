// The types and schemas that need no document.
#ifndef WSDL_SCHEMA_BUILTINS_H
#define WSDL_SCHEMA_BUILTINS_H

#include "schema/reader.h"

// Defines the types that any message may name: those of XSD and SOAP encoding, swaRef, and Apache's Map.
void builtins_install(Reader *reader);

// The text of the schema for a well-known namespace, or NULL. It has no target namespace, so as to serve any spelling.
const char *builtin_schema(const Symbol *ns);

// Whether an import of this namespace needs no document.
bool is_built_in(const Symbol *ns);

// Whether this is one of the binary types that Axis 1 sends as attachments.
bool is_data_handler_name(QName name);

#endif
