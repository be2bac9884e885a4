// What both directions of JSON ask of a type.
#include "codec/json/json.h"

const Simple *json_union_member(const Simple *type, JsonForm form) {
    for (size_t i = 0; i < type->members.count; i++) {
        const Simple *member = type->members.items[i];
        member = json_form(member) == FORM_UNION ? json_union_member(member, form) : member;
        if (member && json_form(member) == form) {
            return member;
        }
    }
    return NULL;
}

bool json_union_is_binary(const Simple *type) {
    return json_union_member(type, FORM_BINARY) && !json_union_member(type, FORM_STRING) &&
           !json_union_member(type, FORM_TIME) && !json_union_member(type, FORM_DECIMAL) &&
           !json_union_member(type, FORM_WIDE);
}

const Simple *json_text_type(Codec *codec, const Type *type) {
    return type->is_swaref ? codec_builtin(codec, VOCABULARY_XSD, "base64Binary")->simple : type->simple;
}

const Type *json_named_type(Codec *codec, Text name) {
    QName qname;
    if (!codec_read_qname(codec, name, &qname)) {
        return NULL;
    }
    bool several = false;
    const Type *type = schema_type(codec->schema, qname);
    return type || qname.ns ? type : schema_type_by_local(codec->schema, qname.local, &several);
}

bool json_is_attachment(const Layout *layout, Text key) {
    for (size_t i = 0; layout && i < layout->attachments.count; i++) {
        const Attachment *attachment = layout->attachments.items[i];
        if (text_equal(symbol_text(attachment->part->name), key)) {
            return true;
        }
    }
    return false;
}
