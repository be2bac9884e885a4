#include "curl/cookies.h"

#include <strings.h>

// As in lua/wsdl/http/cookies.lua. They bound the work for one head.
#define MOST_COOKIES 150
#define LONGEST_COOKIE 8192

// Takes what comes before the next `delimiter` off the front of `rest`.
static Text take_until(Text *rest, char delimiter) {
    const char *end = rest->length > 0 ? memchr(rest->data, delimiter, rest->length) : NULL;
    Text taken = {rest->data, end ? (size_t)(end - rest->data) : rest->length};
    *rest = text_after(*rest, taken.length + (end != NULL));
    return taken;
}

// If `line` is a field of that name, leaves its value in it.
static bool take_field_name(Text *line, const char *name) {
    Text found = take_until(line, ':');
    return found.length == strlen(name) && strncasecmp(found.data, name, found.length) == 0;
}

static Text name_of(Text pair) {
    return text_trim(take_until(&pair, '='));
}

static bool is_sound(Text pair) {
    for (size_t i = 0; i < pair.length; i++) {
        if ((unsigned char)pair.data[i] < ' ' || pair.data[i] == 0x7F) {
            return false;
        }
    }
    size_t name_length = name_of(pair).length;
    return name_length > 0 && name_length < pair.length && pair.length <= LONGEST_COOKIE;
}

// Writes a Cookie line (RFC 6265, section 4.2.1) of the pairs in `old` that have another name, and then `pair`.
static bool write_line(Buffer *line, Text old, Text pair) {
    bool ok = buffer_add(line, text_of("Cookie: "));
    while (ok && old.length > 0) {
        Text other = text_trim(take_until(&old, ';'));
        if (!text_equal(name_of(other), name_of(pair))) {
            ok = buffer_add(line, other) && buffer_add(line, text_of("; "));
        }
    }
    return ok && buffer_add(line, pair) && buffer_add(line, (Text){"", 1});
}

static bool set_cookie(struct curl_slist *headers, Text pair) {
    struct curl_slist **link = &headers->next;
    Text old = text_of("");
    for (; *link; link = &(*link)->next) {
        Text value = text_of((*link)->data);
        if (take_field_name(&value, "cookie")) {
            old = value;
            break;
        }
    }
    Buffer line = {0};
    struct curl_slist *entry = write_line(&line, old, pair) ? curl_slist_append(NULL, line.data) : NULL;
    buffer_free(&line);
    if (!entry) {
        return false;
    }
    if (*link) {
        entry->next = (*link)->next;
        (*link)->next = NULL;
        curl_slist_free_all(*link);
    }
    *link = entry;
    return true;
}

bool http_cookies_pass_on(Text head, struct curl_slist *headers, Buffer *kept) {
    bool ok = true;
    for (size_t count = 0; ok && head.length > 0 && count < MOST_COOKIES;) {
        Text line = take_until(&head, '\n');
        Text value = line;
        Text pair = take_field_name(&value, "set-cookie") ? text_trim(take_until(&value, ';')) : text_of("");
        if (is_sound(pair)) {
            ok = set_cookie(headers, pair) && buffer_add(kept, line) && buffer_add(kept, text_of("\n"));
            count++;
        }
    }
    return ok;
}
