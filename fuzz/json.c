// Takes the JSON reader through all of an input's tokens.
#include "readers.h"
#include "json/read.h"

void fuzz_json(Text input) {
    JsonReader reader = {0};
    json_reader_start(&reader, input, 64);
    JsonToken token;
    do {
        token = json_next(&reader);
    } while (token != JSON_FAILED && token != JSON_DONE);
    json_reader_free(&reader);
}
