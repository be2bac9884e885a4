#include "sample/text.h"
#include "schema/simple/scan.h"

// Addresses and numbers are from the ranges that are set aside for examples.
static const struct Hint {
    const char *endings; // of the field's name; the first hint that fits wins
    const char *string, *integer;
} HINTS[] = {
    {"email emailaddress mail", "jane.doe@example.com", NULL},
    {"url uri link website href", "https://example.com/", NULL},
    {"ip ipaddress", "192.0.2.1", NULL},
    {"host hostname domain", "example.com", NULL},
    {"phone phonenumber telephone fax faxnumber mobile", "202-555-0143", NULL},
    {"firstname givenname", "Jane", NULL},
    {"lastname surname familyname", "Doe", NULL},
    {"fullname personname contactname customername author", "Jane Doe", NULL},
    {"user username login", "jdoe", NULL},
    {"company companyname organization", "Example Inc.", NULL},
    {"street street1 address address1 addressline1", "1 Main Street", NULL},
    {"city cityname town", "Springfield", NULL},
    {"zip zipcode postcode postalcode", "62701", "62701"},
    {"country countrycode", "US", NULL},
    {"currency currencycode currencyid", "USD", NULL},
    {"language languagecode lang", "en", NULL},
    {"locale culture", "en-US", NULL},
    {"timezone", "UTC", NULL},
    {"contenttype mimetype", "text/plain", NULL},
    {"filename", "sample.txt", NULL},
    {"guid uuid", "3f2b8c1e-5d4a-4b7e-9c60-1a2b3c4d5e6f", NULL},
    {"date", "2024-01-15", NULL},
    {"year", "2024", "2024"},
    {"amount price total", "12.50", "100"},
    {"version", "1.0", NULL},
    {"id number", "1001", "1001"},
};

// Whether the last words of a name, as in "billTo_Email", spell `ending`.
static bool ends_with_words(Text name, Text ending) {
    size_t at = name.length;
    for (size_t left = ending.length; left > 0;) {
        if (at == 0) {
            return false;
        }
        char c = name.data[--at];
        if (c != '_' && c != '-' && (is_letter(c) ? c | ' ' : c) != ending.data[--left]) {
            return false;
        }
    }
    return at == 0 || !is_letter(name.data[at - 1]) || (name.data[at] < 'a' && name.data[at - 1] >= 'a');
}

const char *plausible_text(Text name, Primitive primitive) {
    for (const struct Hint *hint = HINTS; hint < HINTS + sizeof HINTS / sizeof *HINTS; hint++) {
        const char *text = primitive == PRIMITIVE_STRING ? hint->string : hint->integer;
        for (Text rest = text_of(hint->endings), ending; text && text_next_word(&rest, &ending);) {
            if (ends_with_words(name, ending)) {
                return text;
            }
        }
    }
    return NULL;
}
