// Takes the text of a JSON number as a decimal, an integer or a double: exactly, or not at all.
#ifndef WSDL_JSON_NUMBER_H
#define WSDL_JSON_NUMBER_H

#include "base/buffer.h"
#include "base/failure.h"

// The same digits with no exponent; `data` is NULL if they would be absurdly many. The result is in `text` or in
// `room`. Raises when memory runs out.
Text json_number_as_decimal(Text text, Buffer *room, Failure *failure);

// The same for a whole number, however it is written; `data` is NULL for any other too.
Text json_number_as_integer(Text text, Buffer *room, Failure *failure);

// Whether the double that was read from `text` prints as the same digits: 0.1 does, 9007199254740993 doesn't.
bool json_number_is_exact(Text text, double value);

#endif
