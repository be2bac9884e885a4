// Texts that match a pattern: first a few tidy ones, then ones drawn by a fixed sequence of chances.
#include "base/utf8.h"
#include "sample/text.h"

enum {
    TIDY_ATTEMPTS = 12,
    ALL_ATTEMPTS = 300,
    USUAL_RUN = 3, // how often a piece occurs where the pattern leaves that open
    LONGEST_CHARACTER = 4,
};

static const char *const ALPHABETS[] = {"abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "1234567890",
                                        "-._/:@+#*!$%&'(),;<=>?[\\]^`{|}~\" \t\n"};

typedef struct Writer {
    Search *search;
    uint64_t chance;   // 0 in a tidy attempt
    size_t alphabet;   // the one that is tried first
    size_t turn;       // where in an alphabet to start, so that a run reads "abc" or "123"
    size_t spare;      // characters still to write beyond those that the pattern requires
    size_t run;        // the most optional occurrences of a piece
    size_t length;     // of the text in the scratch's room
    size_t characters; // in it
} Writer;

static uint32_t draw(Writer *writer, uint32_t below) {
    writer->chance = writer->chance * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(writer->chance >> 33) % below;
}

static bool holds(Writer *writer, const Pattern *pattern, CharSet *set, uint32_t c) {
    charge_work(writer->search->scratch, c < 128 ? 1 : set->cost);
    Verdict verdict = is_xml_character(c) ? charset_has(set, c, pattern->arena) : VERDICT_NO;
    failure_check(&writer->search->scratch->failure, verdict != VERDICT_FAILED);
    return verdict == VERDICT_YES;
}

// Gives 0 if it finds no character in the set.
static uint32_t pick(Writer *writer, const Pattern *pattern, CharSet *set) {
    size_t start = writer->chance ? draw(writer, 1000) : writer->turn++;
    for (size_t i = 0; i < 4; i++) {
        const char *alphabet = ALPHABETS[i < 3 ? (writer->alphabet + i) % 3 : i];
        for (size_t at = 0, size = strlen(alphabet); at < size; at++) {
            uint32_t c = (uint32_t)alphabet[((i < 3 || writer->chance ? start : 0) + at) % size];
            if (holds(writer, pattern, set, c)) {
                return c;
            }
        }
    }
    for (const CharClass *class = set->classes; class; class = class->next) {
        if (class->kind == CLASS_RANGE && holds(writer, pattern, set, class->first)) {
            return class->first;
        }
    }
    // The strides grow, but stay short enough to land in nearly every Unicode block and category.
    for (uint32_t c = 0xA1; c <= 0x10FFFF; c += 1 + c / 1024) {
        if (holds(writer, pattern, set, c)) {
            return c;
        }
    }
    return 0;
}

// The fewest characters in one occurrence of a piece.
static uint64_t least_length(SampleScratch *scratch, const Piece *piece) {
    charge_work(scratch, 1);
    uint64_t least = piece->kind == PIECE_CHOICE ? UINT64_MAX : piece->kind == PIECE_SET;
    for (const Piece *child = piece->first; child; child = child->next) {
        uint64_t own = child->min > 0 ? child->min * least_length(scratch, child) : 0;
        least = piece->kind == PIECE_SEQUENCE ? least + own : own < least ? own : least;
    }
    return least;
}

static bool write_piece(Writer *writer, const Pattern *pattern, const Piece *piece);

static bool write_branch(Writer *writer, const Pattern *pattern, const Piece *choice) {
    SampleScratch *scratch = writer->search->scratch;
    const Piece *branch = choice->first;
    uint32_t seen = 1;
    for (const Piece *other = branch->next; other && writer->chance; other = other->next) {
        branch = draw(writer, ++seen) == 0 ? other : branch;
    }
    uint64_t excess = branch->min * least_length(scratch, branch) - least_length(scratch, choice);
    writer->spare -= excess < writer->spare ? (size_t)excess : writer->spare;
    return write_piece(writer, pattern, branch);
}

static bool write_once(Writer *writer, const Pattern *pattern, const Piece *piece) {
    if (piece->kind == PIECE_CHOICE) {
        return write_branch(writer, pattern, piece);
    }
    if (piece->kind == PIECE_SET) {
        uint32_t c = pick(writer, pattern, piece->set);
        if (c == 0 || writer->length > LONGEST_SAMPLE_TEXT) {
            return false;
        }
        writer->length += character_write(c, writer->search->scratch->room + writer->length);
        writer->characters++;
    }
    for (const Piece *child = piece->first; child; child = child->next) {
        if (!write_piece(writer, pattern, child)) {
            return false;
        }
    }
    return true;
}

static bool write_piece(Writer *writer, const Pattern *pattern, const Piece *piece) {
    if (piece->anchor) {
        return true;
    }
    if (piece->kind == PIECE_SET && piece->max > 1) {
        writer->turn = writer->search->nth;
    }
    for (uint32_t i = 0; i < piece->min; i++) {
        if (!write_once(writer, pattern, piece)) {
            return false;
        }
    }
    uint64_t least = piece->min < piece->max ? least_length(writer->search->scratch, piece) : 0;
    size_t run = writer->chance && draw(writer, 2) ? draw(writer, (uint32_t)writer->run + 1) : writer->run;
    for (uint32_t i = piece->min; i < piece->max && run > 0 && writer->spare > 0 && writer->spare >= least;
         i++, run--) {
        size_t before = writer->characters;
        writer->spare -= (size_t)least;
        if (!write_once(writer, pattern, piece)) {
            return false;
        }
        run = writer->characters > before ? run : 1;
    }
    return true;
}

bool offer_matches(Search *search, const Pattern *pattern, size_t shortest, size_t longest) {
    SampleScratch *scratch = search->scratch;
    uint64_t least = pattern->root->min * least_length(scratch, pattern->root);
    if (least > LONGEST_SAMPLE_TEXT) {
        search->too_long = true;
        return false;
    }
    if (!scratch->room) {
        scratch->room =
            failure_need(&scratch->failure, arena_alloc(&scratch->arena, LONGEST_SAMPLE_TEXT + LONGEST_CHARACTER));
    }
    size_t needed = shortest > least ? shortest - (size_t)least : 0;
    size_t allowed = longest > least ? longest - (size_t)least : 0;
    allowed = allowed < needed + 24 ? allowed : needed + 24;
    // Tidy texts are few, so only chance can give many different ones.
    for (uint32_t attempt = search->nth < 9 ? 0 : TIDY_ATTEMPTS; attempt < ALL_ATTEMPTS; attempt++) {
        const size_t spares[] = {allowed, needed, allowed, needed + 1};
        const size_t runs[] = {USUAL_RUN, needed, allowed, needed + 1};
        Writer writer = {search, .alphabet = attempt % 3, .turn = search->nth, .spare = spares[attempt / 3 % 4],
                         .run = runs[attempt / 3 % 4]};
        if (attempt >= TIDY_ATTEMPTS) {
            writer.chance = ((uint64_t)search->nth * ALL_ATTEMPTS + attempt) * UINT64_C(0x9E3779B97F4A7C15);
        }
        if (write_piece(&writer, pattern, pattern->root) && offer(search, (Text){scratch->room, writer.length})) {
            return true;
        }
    }
    return false;
}
