// Beyond XSD's grammar, this reads the habits of Perl and .NET that have one meaning: ^ and $ as anchors, (?: ),
// lazy quantifiers, {,n}, \xHH, \uHHHH, and punctuation that is escaped without need or not escaped where it is plain.
#include "base/utf8.h"
#include "schema/simple/binary.h"
#include "schema/simple/pattern.h"
#include "schema/simple/scan.h"

enum {
    DEEPEST_NESTING = 100,
    LARGEST_PROGRAM = 20000,
    UNICODE_COST = 16,
};

typedef struct Parser {
    Text rest;
    Arena *arena;
    Failure *failure;
    unsigned depth;
    bool anchored; // a ^ was read as an anchor, so a $ may be one too
} Parser;

static _Noreturn void refuse(Parser *parser, const char *reason) {
    failure_raise(parser->failure, FAILURE_DATA, "%s", reason);
}

static void *allocate(Parser *parser, size_t size) {
    return failure_need(parser->failure, arena_alloc(parser->arena, size));
}

static void descend(Parser *parser) {
    if (++parser->depth > DEEPEST_NESTING) {
        refuse(parser, "it is nested too deeply");
    }
}

static bool next_is_one_of(const Parser *parser, const char *characters) {
    return parser->rest.length > 0 && parser->rest.data[0] != '\0' && strchr(characters, parser->rest.data[0]);
}

static uint32_t take_character(Parser *parser) {
    uint32_t c = 0;
    size_t size = parser->rest.length > 0 ? utf8_read(parser->rest, &c) : 0;
    if (size == 0) {
        refuse(parser, "it ends too soon");
    }
    parser->rest = text_after(parser->rest, size);
    return c;
}

static CharClass just(uint32_t c) {
    return (CharClass){.kind = CLASS_RANGE, .first = c, .last = c};
}

static CharClass take_code(Parser *parser, int digits) {
    uint32_t code = 0;
    while (digits-- > 0) {
        uint32_t c = take_character(parser);
        if (c >= 128 || hex_digit((char)c) < 0) {
            refuse(parser, "a character's code is not hexadecimal");
        }
        code = code * 16 + (uint32_t)hex_digit((char)c);
    }
    return just(code);
}

static CharClass take_property(Parser *parser, bool negated) {
    const char *end = take(&parser->rest, '{') ? text_find(parser->rest, "}") : NULL;
    if (!end) {
        refuse(parser, "\\p needs a name in braces");
    }
    Text name = {parser->rest.data, (size_t)(end - parser->rest.data)};
    parser->rest = text_after(parser->rest, name.length + 1);
    char *escape = allocate(parser, name.length + sizeof "\\p{}");
    memcpy(escape, "\\p{", 3);
    memcpy(escape + 3, name.data, name.length + 1);
    CharClass class = {.kind = CLASS_UNICODE, .negated = negated, .escape = escape};
    Verdict exists = unicode_class_exists(&class, name, parser->arena);
    failure_check(parser->failure, exists != VERDICT_FAILED);
    if (exists == VERDICT_NO) {
        failure_raise(parser->failure, FAILURE_DATA, "%.*s is no Unicode category or block", TEXT_EXCERPT(name));
    }
    return class;
}

// What follows a backslash.
static CharClass take_escape(Parser *parser) {
    uint32_t c = take_character(parser);
    if (c >= 128 || !(is_letter((char)c) || is_digit((char)c))) {
        return just(c);
    }
    bool negated = c < 'a';
    switch (c) {
    case 'n':
        return just('\n');
    case 'r':
        return just('\r');
    case 't':
        return just('\t');
    case 'x':
    case 'u':
        return take_code(parser, c == 'x' ? 2 : 4);
    case 's':
    case 'S':
        return (CharClass){.kind = CLASS_SPACE, .negated = negated};
    case 'i':
    case 'I':
        return (CharClass){.kind = CLASS_NAME_START, .negated = negated};
    case 'c':
    case 'C':
        return (CharClass){.kind = CLASS_NAME, .negated = negated};
    case 'd':
    case 'D':
        return (CharClass){.kind = CLASS_UNICODE, .negated = negated, .escape = "\\d"};
    case 'w':
    case 'W':
        return (CharClass){.kind = CLASS_UNICODE, .negated = negated, .escape = "\\w"};
    case 'p':
    case 'P':
        return take_property(parser, negated);
    default:
        failure_raise(parser->failure, FAILURE_DATA, "XSD has no escape \\%c", (char)c);
    }
}

static CharClass take_class(Parser *parser) {
    return take(&parser->rest, '\\') ? take_escape(parser) : just(take_character(parser));
}

// Adds a class at `end`, and gives the new end.
static CharClass **add_class(Parser *parser, CharSet *set, CharClass **end, CharClass class) {
    *end = allocate(parser, sizeof class);
    **end = class;
    set->cost += class.kind == CLASS_UNICODE ? UNICODE_COST : 1;
    return &(*end)->next;
}

static CharClass take_range(Parser *parser) {
    if (text_starts_with(parser->rest, "[:") && parser->rest.length > 2 && is_letter(parser->rest.data[2])) {
        refuse(parser, "XSD has no classes such as [:alpha:]");
    }
    CharClass class = take_class(parser);
    Text after = parser->rest;
    if (class.kind != CLASS_RANGE || !take(&parser->rest, '-')) {
        return class;
    }
    CharClass last = next_is_one_of(parser, "[]") ? (CharClass){.kind = CLASS_SPACE} : take_class(parser);
    if (last.kind != CLASS_RANGE) {
        parser->rest = after; // the hyphen makes no range
        return class;
    }
    if (last.first < class.first) {
        refuse(parser, "a range runs backwards");
    }
    class.last = last.first;
    return class;
}

// What follows an opening bracket.
static CharSet *take_bracketed(Parser *parser) {
    descend(parser);
    CharSet *set = allocate(parser, sizeof *set);
    set->negated = take(&parser->rest, '^');
    CharClass **end = &set->classes;
    do {
        end = add_class(parser, set, end, take_range(parser));
    } while (!next_is_one_of(parser, "]") && !text_starts_with(parser->rest, "-["));
    if (take(&parser->rest, '-') && take(&parser->rest, '[')) {
        set->subtracted = take_bracketed(parser);
        set->cost += set->subtracted->cost;
    }
    if (!take(&parser->rest, ']')) {
        refuse(parser, "a [ is not closed");
    }
    parser->depth--;
    return set;
}

static Piece *new_piece(Parser *parser, PieceKind kind) {
    Piece *piece = allocate(parser, sizeof *piece);
    *piece = (Piece){kind, .min = 1, .max = 1, .size = kind == PIECE_SET};
    return piece;
}

static void grow(Parser *parser, Piece *parent, uint64_t size) {
    if (size > LARGEST_PROGRAM - parent->size) {
        refuse(parser, "it is too large, with its repetitions written out");
    }
    parent->size += (uint32_t)size;
}

static Piece *take_choice(Parser *parser);

static Piece *take_group(Parser *parser) {
    if (take(&parser->rest, '?') && !take(&parser->rest, ':')) {
        refuse(parser, "XSD has no look-around or options, as in (?");
    }
    Piece *inner = take_choice(parser);
    if (!take(&parser->rest, ')')) {
        refuse(parser, "a ( is not closed");
    }
    if (inner->min == 1 && inner->max == 1) {
        return inner;
    }
    Piece *group = new_piece(parser, PIECE_SEQUENCE);
    group->first = inner;
    grow(parser, group, piece_total_size(inner));
    return group;
}

static Piece *take_atom(Parser *parser) {
    if (take(&parser->rest, '(')) {
        return take_group(parser);
    }
    if (next_is_one_of(parser, "?*+")) {
        refuse(parser, "a quantifier follows nothing");
    }
    Piece *piece = new_piece(parser, PIECE_SET);
    if (take(&parser->rest, '[')) {
        piece->set = take_bracketed(parser);
    } else {
        piece->set = allocate(parser, sizeof *piece->set);
        add_class(parser, piece->set, &piece->set->classes,
                  take(&parser->rest, '.') ? (CharClass){.kind = CLASS_LINE_END, .negated = true} : take_class(parser));
    }
    return piece;
}

// A brace that starts no count is left, as a plain character.
static bool take_count(Parser *parser, Piece *piece) {
    Text rest = parser->rest;
    if (!take(&rest, '{')) {
        return false;
    }
    Text least = take_digits(&rest);
    bool comma = take(&rest, ',');
    while (comma && take(&rest, ' ')) {
    }
    Text most = comma ? take_digits(&rest) : least;
    if (least.length + most.length == 0 || !take(&rest, '}')) {
        return false;
    }
    piece->min = (uint32_t)clamped_value(least, INT32_MAX);
    piece->max = most.length > 0 ? (uint32_t)clamped_value(most, INT32_MAX) : PATTERN_UNBOUNDED;
    if (piece->min > piece->max) {
        refuse(parser, "a count runs backwards");
    }
    parser->rest = rest;
    return true;
}

static bool take_quantifier(Parser *parser, Piece *piece) {
    if (next_is_one_of(parser, "?*+")) {
        uint32_t c = take_character(parser);
        piece->min = c == '+';
        piece->max = c == '?' ? 1 : PATTERN_UNBOUNDED;
    } else if (!take_count(parser, piece)) {
        return false;
    }
    take(&parser->rest, '?'); // a lazy quantifier matches the same whole texts
    return true;
}

static bool at_branch_end(const Parser *parser) {
    return parser->rest.length == 0 || next_is_one_of(parser, "|)");
}

// To XSD an anchor is a plain character. Made optional, it serves both readings.
static Piece *take_piece(Parser *parser, bool first) {
    char start = parser->rest.data[0];
    Piece *piece = take_atom(parser);
    if (take_quantifier(parser, piece)) {
        if (piece->size == 0) {
            piece->min = piece->max = 1; // nothing, however often
        }
    } else if (at_branch_end(parser) ? start == '$' && parser->anchored : start == '^' && first) {
        parser->anchored = piece->anchor = true;
        piece->min = 0;
    }
    return piece;
}

// A sequence or choice of one piece is that piece.
static Piece *take_branch(Parser *parser) {
    Piece *first = at_branch_end(parser) ? NULL : take_piece(parser, true);
    if (first && at_branch_end(parser)) {
        return first;
    }
    Piece *sequence = new_piece(parser, PIECE_SEQUENCE);
    Piece **end = &sequence->first;
    for (Piece *piece = first; piece; piece = at_branch_end(parser) ? NULL : take_piece(parser, false)) {
        // Pieces that match nothing are left out, so that the size bounds the work of walking the tree.
        if (piece_total_size(piece) > 0) {
            grow(parser, sequence, piece_total_size(piece));
            *end = piece;
            end = &piece->next;
        }
    }
    return sequence;
}

static Piece *take_choice(Parser *parser) {
    descend(parser);
    Piece *choice = take_branch(parser);
    if (next_is_one_of(parser, "|")) {
        Piece *first = choice;
        choice = new_piece(parser, PIECE_CHOICE);
        choice->first = first;
        for (Piece *branch = first; branch; branch = branch->next) {
            branch->next = take(&parser->rest, '|') ? take_branch(parser) : NULL;
            // Each branch but the last has a fork before it and a jump after it.
            grow(parser, choice, piece_total_size(branch) + (branch->next ? 2 : 0));
        }
    }
    parser->depth--;
    return choice;
}

static Pattern *parse(Parser *parser) {
    Pattern *pattern = allocate(parser, sizeof *pattern);
    pattern->source = parser->rest;
    pattern->arena = parser->arena;
    pattern->root = take_choice(parser);
    if (parser->rest.length > 0) {
        refuse(parser, "a ) closes nothing");
    }
    // One repeated set needs no program, so its count is free.
    if (pattern->root->kind != PIECE_SET) {
        grow(parser, &(Piece){0}, piece_total_size(pattern->root));
    }
    return pattern;
}

Pattern *pattern_parse(Arena *arena, Text source, Failure *why) {
    if (setjmp(why->exit) != 0) {
        return NULL;
    }
    return parse(&(Parser){.rest = source, .arena = arena, .failure = why});
}
