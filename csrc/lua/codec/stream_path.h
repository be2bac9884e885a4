// What `stream.path` means: the steps through a decoded value, and the elements that can be set aside as they arrive.
//
// The records are whatever a whole decode finds at the path. The reader sets aside only the elements that the decoder
// would surely put there, and leaves a placeholder for each run of them. Any others, such as items under another name,
// stay in the rest of the reply. That is decoded at the end, and Lua then follows the steps through it.
#ifndef WSDL_LUA_CODEC_STREAM_PATH_H
#define WSDL_LUA_CODEC_STREAM_PATH_H

#include "codec/codec.h"
#include "model/model.h"

// One depth of the document, from the Envelope down to the records.
typedef struct PathLevel {
    const Symbol *local;
    const Field *field;  // NULL for the Envelope, the Body and the message's own element
    const Shape *shape;  // that has the field
    bool takes_any_name; // an rpc wrapper
    bool may_have_href;  // as data

    // What has come so far inside the open element above.
    bool has_match, has_exact_match, has_other;
} PathLevel;

typedef struct StreamPath {
    XmlRecords records; // first, so that the reader's callback finds the rest
    PathLevel *levels;  // `records.path_length` of them
    bool is_direct;     // records may be set aside; once it is false, the rest of the reply is kept whole
} StreamPath;

// Reads the list of keys at the stack index `keys`, and raises if they lead nowhere. Pushes the list of steps:
//   key       of the table in hand; none where that table is the list itself, as a wrapper is in the plain form
//   repeats   whether the value there is a list of what the next step takes; none if only the value can tell
//   is_array  an encoded array is declared, which has no items if it is nil
//   entry     for the entries of a plain dictionary: the keys of their two fields
// The list's `map_mark` is the metatable of a table whose keys are data.
void stream_path_plan(Codec *codec, StreamPath *path, const Layout *layout, int keys);

#endif
