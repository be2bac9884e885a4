// The less frequent steps of output.h, each for both outputs.
#include "codec/decode/output.h"

void output_fail_too_large(Decoder *decoder) {
    failure_raise(decoder->codec.failure, FAILURE_LIMIT,
                  "its value would take far more memory than its size, and more than limits.message allows");
}

void output_resume(Decoder *decoder, JsonOutput *json, const Simple *type) {
    decoder->json = json;
    if (json) {
        json_write_text(json, decoder->declared_as ? decoder->declared_as->simple : type);
        json_put_literal(decoder, text_of(""));
        lua_pop(decoder->codec.L, 1);
    }
}

void output_pushed_bytes(Decoder *decoder) {
    if (decoder->json) {
        json_put_bytes(decoder, to_text(decoder->codec.L, -1));
        lua_pop(decoder->codec.L, 1);
    }
}

void output_entry_key(Decoder *decoder, const Simple *type, bool escape) {
    if (decoder->json) {
        char room[NUMBER_ROOM];
        json_put_key(decoder, json_key_text(&decoder->codec, type, escape, room), RANK_BY_NAME);
    }
}

void output_end_entry(Decoder *decoder) {
    if (decoder->json) {
        lua_pop(decoder->codec.L, 1);
    } else {
        lua_rawset(decoder->codec.L, -3);
    }
}

// The text is in the workspace's scratch, unless there is no namespace.
static Text spell_name(Codec *codec, QName name) {
    if (!name.ns) {
        return symbol_text(name.local);
    }
    Buffer *text = &codec->work->text;
    text->length = 0;
    char *room = failure_need(codec->failure, buffer_extend(text, (size_t)name.ns->length + name.local->length + 2));
    room[0] = '{';
    memcpy(room + 1, name.ns->text, name.ns->length);
    room[name.ns->length + 1] = '}';
    memcpy(room + name.ns->length + 2, name.local->text, name.local->length);
    return buffer_text(text);
}

// A message can use one long namespace any number of times, so each Lua string is made only once.
void output_name(Decoder *decoder, QName name) {
    if (decoder->json) {
        json_put_string(decoder, spell_name(&decoder->codec, name));
    } else if (!decode_recall(decoder, name.local, name.ns)) {
        decode_count_name_bytes(decoder, symbol_text(name.ns).length + name.local->length);
        push_text(decoder->codec.L, spell_name(&decoder->codec, name));
        decode_remember(decoder, name.local, name.ns);
    }
}

void output_name_key(Decoder *decoder, QName name) {
    if (decoder->json) {
        json_put_key(decoder, spell_name(&decoder->codec, name), RANK_BY_NAME);
    } else {
        output_name(decoder, name);
    }
}

void output_label(Decoder *decoder, const Source *source) {
    if (source->label.local) {
        output_ranked_key(decoder, "_type", RANK_FIRST);
        output_name(decoder, source->label);
        output_end_member(decoder);
    }
}

bool output_is_table(const Decoder *decoder) {
    const char *text = decoder->codec.work->out.data;
    return decoder->json ? text[0] == '{' || text[0] == '[' : lua_istable(decoder->codec.L, -1);
}

void output_wrap(Decoder *decoder) {
    lua_State *L = decoder->codec.L;
    Buffer *text = &decoder->codec.work->out;
    if (decoder->json) {
        push_text(L, (Text){text->data, text->length - 1}); // without its comma
        text->length = 0;
    }
    output_begin_object(decoder, 0, 1);
    output_key(decoder, "_value");
    if (decoder->json) {
        json_put_literal(decoder, to_text(L, -1));
        lua_pop(L, 1);
    } else {
        lua_pushvalue(L, -3);
        lua_remove(L, -4);
    }
    output_end_field(decoder);
}

Checkpoint output_checkpoint(const Decoder *decoder) {
    const Workspace *work = decoder->codec.work;
    return (Checkpoint){.json = decoder->json,
                        .level = decoder->codec.level,
                        .top = lua_gettop(decoder->codec.L),
                        .text = work->out.length,
                        .keys = work->json_keys.length,
                        .members = work->members.length,
                        .prefixes = work->prefixes.length};
}

void output_rewind(Decoder *decoder, const Checkpoint *checkpoint) {
    Workspace *work = decoder->codec.work;
    decoder->json = checkpoint->json;
    decoder->declared_as = NULL;
    decoder->codec.level = checkpoint->level;
    lua_settop(decoder->codec.L, checkpoint->top);
    work->out.length = checkpoint->text;
    work->json_keys.length = checkpoint->keys;
    work->members.length = checkpoint->members;
    work->prefixes.length = checkpoint->prefixes;
    work->failure.kind = FAILURE_NONE;
    if (decoder->json) {
        decoder->json->writer.depth = 0;
    }
}
