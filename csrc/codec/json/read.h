// From JSON to Lua values under a type. Each json_read function pushes one value. They check that the JSON has the
// right shape; the encoder then checks the values, as it does any.
#ifndef WSDL_CODEC_JSON_READ_H
#define WSDL_CODEC_JSON_READ_H

#include "codec/json/json.h"
#include "json/tree.h"

// ---- read.c

void json_read_message(Codec *codec, const Layout *layout, const JsonNode *node);
void json_read_headers(Codec *codec, const Layout *layout, const JsonNode *node);
void json_read_value(Codec *codec, const Type *declared, const JsonNode *node);
void json_read_items(Codec *codec, const Type *item, const JsonNode *array);

// ---- read_simple.c

void json_read_simple(Codec *codec, const Simple *type, const JsonNode *node);
void json_read_scalar(Codec *codec, JsonForm form, const JsonNode *node);
void json_read_string(Codec *codec, JsonForm form, Text text);
void json_read_strings(Codec *codec, const JsonNode *node);
void json_read_double(Codec *codec, Text text);

// `kind` is JSON_OBJECT or JSON_ARRAY.
void json_expect_kind(Codec *codec, JsonKind kind, const JsonNode *node);
_Noreturn void json_fail_expecting(Codec *codec, const char *what, const JsonNode *node);

// ---- read_untyped.c

// Call it before any other. It pushes names that must stay on the stack while a message is read.
void json_read_begin(Codec *codec);

// A value of anyType; and in the plain form, that of a key which stands for an undeclared element.
void json_read_untyped(Codec *codec, const JsonNode *node);
void json_read_open(Codec *codec, const JsonNode *node);

// `_any` and `_attrs`. `allowed` has the wildcards, or is NULL if any namespace will do.
void json_read_nodes(Codec *codec, const List *allowed, bool has_text, const JsonNode *node);
void json_read_attributes(Codec *codec, const List *allowed, const JsonNode *node);

// Raises unless a caller may use the key as the name of an element, or of an attribute, that no schema declares.
void json_check_key(Codec *codec, const Symbol *key, bool may_be_attribute);

#endif
