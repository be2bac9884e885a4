#include "files/extractor.h"

#include "schema/simple/binary.h"

enum {
    LONGEST_SLICE = 4096,
    // LuaJIT's collector takes one step for each string, and falls far behind if they are large.
    DIGITS_AT_ONCE = 64 * 1024,
    // Base64 comes in even lines. These keep the layout of other text, such as a list of numbers, from outgrowing it.
    FREE_LINES = 16,
    DIGITS_PER_ENTRY = 1024,
    MOST_ENTRIES = 1 << 17,
};

typedef enum Step {
    STEP_TAKEN,
    STEP_REFUSED, // the run ends here
    STEP_NO_MEMORY,
} Step;

// Counts the line in hand, whose gap a digit follows.
static Step end_line(Run *run) {
    size_t entries = BUFFER_COUNT(run->lines, RunLines);
    RunLines *before = entries > 0 ? BUFFER_ITEMS(run->lines, RunLines) + entries - 1 : NULL;
    RunLines *line = &run->last;
    line->count = 1;
    if (before && before->digits == line->digits &&
        text_equal((Text){before->gap, before->gap_length}, (Text){line->gap, line->gap_length})) {
        before->count++;
    } else if (entries >= FREE_LINES + run->digits / DIGITS_PER_ENTRY || entries == MOST_ENTRIES) {
        return STEP_REFUSED;
    } else if (!buffer_add(&run->lines, (Text){(const char *)line, sizeof *line})) {
        return STEP_NO_MEMORY;
    }
    run->length += line->gap_length;
    line->digits = line->gap_length = 0;
    return STEP_TAKEN;
}

static Step add_digits(Run *run, Text digits) {
    Step step = run->last.gap_length > 0 ? end_line(run) : STEP_TAKEN;
    if (step != STEP_TAKEN) {
        return step;
    }
    run->length += digits.length;
    run->digits += digits.length;
    run->last.digits += digits.length;
    return buffer_add(&run->tail, digits) ? STEP_TAKEN : STEP_NO_MEMORY;
}

static bool starts_space_reference(Text text) {
    static const char *const references[] = {"&#13;", "&#10;", "&#xD;", "&#xA;", "&#xd;", "&#xa;", "&#x0D;", "&#x0A;"};
    for (size_t i = 0; i < sizeof references / sizeof *references; i++) {
        if (text.length <= strlen(references[i]) && memcmp(references[i], text.data, text.length) == 0) {
            return true;
        }
    }
    return false;
}

static Step add_to_gap(Extractor *extractor, char c) {
    RunLines *line = &extractor->run.last;
    if (extractor->run.digits == 0 || line->gap_length == sizeof line->gap) {
        return STEP_REFUSED;
    }
    line->gap[line->gap_length] = c;
    if (extractor->reference > 0 || !is_space(c)) {
        Text reference = {line->gap + line->gap_length - extractor->reference, extractor->reference + 1U};
        if (!starts_space_reference(reference)) {
            return STEP_REFUSED;
        }
        extractor->reference = c == ';' ? 0 : extractor->reference + 1;
    }
    line->gap_length++;
    return STEP_TAKEN;
}

static void report_text(Extractor *extractor, size_t length, const ExtractorHandler *handler) {
    Buffer *text = &extractor->text;
    if (length > 0) {
        handler->on_text(handler->context, (Text){text->data, length});
        text->length -= length;
        memmove(text->data, text->data + length, text->length);
    }
}

// How much of the end of `text` is the run in hand, which may yet become long.
static size_t undecided(const Extractor *extractor) {
    return extractor->is_long ? 0 : (size_t)extractor->run.length + extractor->run.last.gap_length;
}

// Takes the start of `text` that continues the run in hand, or begins one. False if memory ran out.
static bool extend_run(Extractor *extractor, Text *text, const ExtractorHandler *handler) {
    Text all = *text;
    for (Step step = STEP_TAKEN; step == STEP_TAKEN && text->length > 0;) {
        size_t digits = extractor->reference > 0 ? 0 : base64_digits_at_start(*text);
        step =
            digits > 0 ? add_digits(&extractor->run, (Text){text->data, digits}) : add_to_gap(extractor, text->data[0]);
        if (step == STEP_NO_MEMORY) {
            return false;
        }
        *text = text_after(*text, step != STEP_TAKEN ? 0 : digits > 0 ? digits : 1);
    }
    if (extractor->is_long) {
        return true;
    }
    if (!buffer_add(&extractor->text, (Text){all.data, all.length - text->length})) {
        return false;
    }
    if (extractor->run.length >= extractor->least) {
        extractor->text.length -= undecided(extractor);
        extractor->is_long = true;
        report_text(extractor, extractor->text.length, handler);
    }
    return true;
}

// Decodes the whole groups among the digits in hand, and at the run's end the rest too.
static bool report_bytes(Extractor *extractor, bool is_end, const ExtractorHandler *handler) {
    Buffer *tail = &extractor->run.tail;
    size_t rest = tail->length % 4, whole = tail->length - rest, length = 0;
    // A last group is filled up with zeros, and gives one byte less than it has digits.
    size_t filling = is_end && rest > 1 ? 4 - rest : 0;
    if (!buffer_add(tail, (Text){"AA", filling}) || !buffer_reserve(&extractor->bytes, tail->length + 3)) {
        return false;
    }
    base64_read((Text){tail->data, filling > 0 ? tail->length : whole}, extractor->bytes.data, &length);
    memmove(tail->data, tail->data + whole, rest);
    tail->length = rest;
    if (length > 0) {
        handler->on_bytes(handler->context, (Text){extractor->bytes.data, length - filling});
    }
    return true;
}

static bool end_run(Extractor *extractor, const ExtractorHandler *handler) {
    Run *run = &extractor->run;
    if (extractor->is_long) {
        if (!report_bytes(extractor, true, handler) ||
            !buffer_add(&extractor->text, (Text){run->last.gap, run->last.gap_length})) {
            return false;
        }
        handler->on_run_end(handler->context, run);
    }
    run->length = run->digits = run->lines.length = run->tail.length = run->last.digits = run->last.gap_length = 0;
    extractor->is_long = false;
    extractor->reference = 0;
    return true;
}

// No long run lies wholly inside a slice, so all up to its last tag is passed over once the run in hand has ended.
static bool read_slice(Extractor *extractor, Text slice, const ExtractorHandler *handler) {
    for (bool may_skip = true; extend_run(extractor, &slice, handler); may_skip = false) {
        if (slice.length == 0) {
            return true;
        }
        size_t skipped = may_skip ? slice.length : 1;
        while (skipped > 1 && slice.data[skipped - 1] != '<') {
            skipped--;
        }
        if (!end_run(extractor, handler) || !buffer_add(&extractor->text, (Text){slice.data, skipped})) {
            return false;
        }
        slice = text_after(slice, skipped);
    }
    return false;
}

bool extractor_feed(Extractor *extractor, Text piece, bool last, const ExtractorHandler *handler) {
    size_t longest = extractor->least < LONGEST_SLICE ? extractor->least : LONGEST_SLICE;
    while (piece.length > 0) {
        Text slice = {piece.data, piece.length < longest ? piece.length : longest};
        piece = text_after(piece, slice.length);
        if (!read_slice(extractor, slice, handler) ||
            (extractor->is_long && extractor->run.tail.length >= DIGITS_AT_ONCE &&
             !report_bytes(extractor, false, handler))) {
            return false;
        }
    }
    if (last && !end_run(extractor, handler)) {
        return false;
    }
    report_text(extractor, extractor->text.length - undecided(extractor), handler);
    return true;
}

void extractor_free(Extractor *extractor) {
    buffer_free(&extractor->run.lines);
    buffer_free(&extractor->run.tail);
    buffer_free(&extractor->text);
    buffer_free(&extractor->bytes);
}
