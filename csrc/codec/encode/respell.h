// A pattern may demand another spelling of a value than the usual one: "1" for true, 00042, 2.50, or lower-case hex.
#ifndef WSDL_CODEC_RESPELL_H
#define WSDL_CODEC_RESPELL_H

#include "codec/codec.h"

// The spelling of the same value that the type's facets accept, in the workspace's `text`; else `usual` itself.
// `usual` is what the encoder made of a Lua number, boolean or bytes.
Text respell(Codec *codec, const Simple *type, Text usual);

#endif
