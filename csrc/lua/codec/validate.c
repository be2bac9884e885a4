// codec:identify(xml, content_type) and codec:validate(id, kind, xml, content_type, context). Where the text is no XML,
// or passes a limit, each gives nil and the failure's record.
#include "soap/validate.h"
#include "lua/codec/codec.h"

static const char *const kind_names[] = {"request", "response", "fault", NULL};

typedef struct Inspection {
    Decoder decoder;
    Job job;
    Intake intake;
    Validation validation;
    int xml; // stack index; the content type follows it
    const Operation *operation;
    MessageKind kind;
} Inspection;

static void parse(Inspection *inspection, bool with_lines) {
    Decoder *decoder = &inspection->decoder;
    Codec *codec = &decoder->codec;
    Text xml = to_text(codec->L, inspection->xml);
    codec_begin(codec);
    job_start_reading(decoder, &inspection->intake, inspection->xml + 1);
    xml_reader_options(codec->work->reader)->is_document = with_lines;
    if (!xml_reader_feed(codec->work->reader, xml, true)) {
        failure_raise_recorded(codec->failure);
    }
    decode_begin(decoder, xml.length);
}

static int run(Inspection *inspection, void (*work)(void *)) {
    Codec *codec = &inspection->decoder.codec;
    job_prepare_decoder(&inspection->decoder);
    int results = codec_try(codec->failure, work, inspection) ? 1 : job_push_failure(codec, "decode");
    job_end(codec);
    return results;
}

static void add_fits(Inspection *inspection, const Envelope *envelope, const Binding *binding, size_t number) {
    lua_State *L = inspection->decoder.codec.L;
    for (size_t i = 0; i < binding->operations.count; i++) {
        const Operation *operation = binding->operations.items[i];
        for (MessageKind kind = 0; kind < MESSAGE_KIND_COUNT && !operation->problem; kind++) {
            Fit fit = soap_fit(&inspection->decoder, envelope, operation, kind);
            if (fit == FIT_NONE) {
                continue;
            }
            lua_createtable(L, 0, 4);
            lua_pushinteger(L, (lua_Integer)number);
            lua_setfield(L, -2, "binding");
            lua_pushinteger(L, operation->id);
            lua_setfield(L, -2, "id");
            lua_pushinteger(L, fit);
            lua_setfield(L, -2, "fit");
            set_string(L, "message", kind_names[kind]);
            lua_rawseti(L, -2, (int)compat_rawlen(L, -2) + 1);
        }
    }
}

static void identify(void *state) {
    Inspection *inspection = state;
    Decoder *decoder = &inspection->decoder;
    lua_State *L = decoder->codec.L;
    // This reading refuses a DOCTYPE, as SOAP does.
    parse(inspection, false);
    Envelope envelope;
    soap_find_or_make_parts(decoder, &envelope);
    soap_refuse_encrypted(decoder, NULL, envelope.body);
    lua_newtable(L);
    const XmlNode *entry = soap_first_entry(decoder, envelope.body);
    if (entry) {
        push_qname(L, xml_qname(entry));
        lua_setfield(L, -2, "element");
    }
    const List *bindings = &inspection->job.model->bindings;
    for (size_t i = 0; i < bindings->count; i++) {
        add_fits(inspection, &envelope, bindings->items[i], i + 1);
    }
}

// Gives a list of { binding, id, message, fit }, one for each message that the document may be. The list also has
// `element`, the name of the Body's first entry.
int codec_identify(lua_State *L) {
    lua_settop(L, 3);
    luaL_checktype(L, 2, LUA_TSTRING);
    Inspection inspection = {.xml = 2};
    job_begin(L, &inspection.job, &inspection.decoder.codec, 0, NULL);
    return run(&inspection, identify);
}

static void validate(void *state) {
    Inspection *inspection = state;
    Decoder *decoder = &inspection->decoder;
    parse(inspection, true);
    validate_begin(decoder, &inspection->validation);
    soap_validate(decoder, inspection->operation, inspection->kind);
    problems_push(&decoder->codec);
    if (soap_is_envelope(decoder->tree)) {
        lua_State *L = decoder->codec.L;
        set_string(L, "version", soap_is_12(decoder->tree) ? "1.2" : "1.1");
        lua_pushinteger(L, (lua_Integer)xml_line(decoder->tree, xml_root(decoder->tree)));
        lua_setfield(L, -2, "line");
    }
}

// Gives the list of problems. For an envelope the list also has its `version` and `line`.
int codec_validate(lua_State *L) {
    lua_settop(L, 6);
    luaL_checktype(L, 4, LUA_TSTRING);
    Inspection inspection = {.xml = 4, .kind = (MessageKind)luaL_checkoption(L, 3, NULL, kind_names)};
    job_begin(L, &inspection.job, &inspection.decoder.codec, 6, NULL);
    inspection.operation = check_operation(L, &inspection.job, 2);
    return run(&inspection, validate);
}
