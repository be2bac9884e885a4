// A pattern is compiled to a nondeterministic automaton, all of whose paths are followed at once.
#include "base/utf8.h"
#include "schema/simple/pattern.h"

// A match may take this many steps for each byte of the text, and some to start with. Patterns that people write take
// under ten; only one that keeps hundreds of paths open at once runs out.
enum {
    STEPS_PER_BYTE = 256,
    STEPS_TO_START = 200000,
};

// With a set, it takes a character and goes on to the next instruction. With none it goes to `target`, and if it
// `forks`, to the next instruction too.
typedef struct Instruction {
    CharSet *set;
    uint32_t target;
    bool forks;
    uint64_t visited; // the last round in which it was reached
} Instruction;

// It holds the memory for a match too: a model belongs to one Lua state, and a match calls nothing that could re-enter.
typedef struct Program {
    Instruction *code; // and one more, which is reached when the pattern is complete
    uint32_t size;
    uint32_t *waiting, *reached, *pending; // instructions, by index
    uint32_t reached_count;
    uint64_t round, steps;
} Program;

static uint32_t emit(Instruction *code, uint32_t at, const Piece *piece);

// Each writes instructions from `at` on, and gives their end.
static uint32_t emit_once(Instruction *code, uint32_t at, const Piece *piece) {
    uint32_t end = at + piece->size;
    if (piece->kind == PIECE_SET) {
        code[at].set = piece->set;
    }
    for (const Piece *child = piece->first; child; child = child->next) {
        if (piece->kind == PIECE_CHOICE && child->next) {
            uint32_t jump = emit(code, at + 1, child);
            code[at] = (Instruction){.target = jump + 1, .forks = true};
            code[jump].target = end;
            at = jump + 1;
        } else {
            at = emit(code, at, child);
        }
    }
    return end;
}

static uint32_t emit(Instruction *code, uint32_t at, const Piece *piece) {
    uint32_t end = at + (uint32_t)piece_total_size(piece);
    for (uint32_t i = 0; i < piece->min && piece->size > 0; i++) {
        at = emit_once(code, at, piece);
    }
    while (at < end) {
        uint32_t fork = at;
        code[fork] = (Instruction){.target = end, .forks = true};
        at = emit_once(code, fork + 1, piece);
        if (piece->max == PATTERN_UNBOUNDED) {
            code[at++].target = fork;
        }
    }
    return end;
}

static Program *compile(const Pattern *pattern) {
    uint32_t size = (uint32_t)piece_total_size(pattern->root);
    Program *program = arena_alloc(pattern->arena, sizeof *program);
    Instruction *code = arena_array(pattern->arena, size + 1, sizeof *code);
    uint32_t *lists = arena_array(pattern->arena, size + 1, 3 * sizeof *lists);
    if (!program || !code || !lists) {
        return NULL;
    }
    emit(code, 0, pattern->root);
    *program = (Program){code, size, .waiting = lists, .reached = lists + size + 1, .pending = lists + 2 * (size + 1)};
    return program;
}

// Adds to `reached` the instructions that could take the next character, starting from `at`.
static void follow(Program *program, uint32_t at) {
    for (uint32_t pending = 0;;) {
        Instruction *instruction = &program->code[at];
        bool fresh = instruction->visited != program->round;
        instruction->visited = program->round;
        program->steps++;
        if (fresh && instruction->set) {
            program->reached[program->reached_count++] = at;
        } else if (fresh && at < program->size) {
            if (instruction->forks) {
                program->pending[pending++] = at + 1;
            }
            at = instruction->target;
            continue;
        }
        if (pending == 0) {
            return;
        }
        at = program->pending[--pending];
    }
}

// A byte that is not UTF-8 reads as the replacement character.
static inline uint32_t take_character(Text *rest) {
    uint32_t c = (unsigned char)rest->data[0];
    size_t size = c < 128 ? 1 : utf8_read(*rest, &c);
    *rest = text_after(*rest, size > 0 ? size : 1);
    return size > 0 ? c : 0xFFFD;
}

// False when memory runs out.
static bool advance(Program *program, uint32_t c, Arena *arena) {
    uint32_t *waiting = program->reached, count = program->reached_count;
    program->reached = program->waiting;
    program->waiting = waiting;
    program->reached_count = 0;
    program->round++;
    for (uint32_t i = 0; i < count; i++) {
        CharSet *set = program->code[waiting[i]].set;
        program->steps += c < 128 ? 0 : set->cost;
        Verdict verdict = charset_has(set, c, arena);
        if (verdict == VERDICT_FAILED) {
            return false;
        }
        if (verdict == VERDICT_YES) {
            follow(program, waiting[i] + 1);
        }
    }
    return true;
}

// Each of the two matchers gives up, with VERDICT_FAILED, when `steps` passes `allowance`.
static Verdict run(Pattern *pattern, Text text, uint64_t allowance, uint64_t *steps) {
    Program *program = pattern->program = pattern->program ? pattern->program : compile(pattern);
    if (!program) {
        return VERDICT_FAILED;
    }
    program->reached_count = 0;
    program->steps = 0;
    program->round++;
    follow(program, 0);
    while (text.length > 0 && program->reached_count > 0) {
        if (!advance(program, take_character(&text), pattern->arena) || (*steps = program->steps) > allowance) {
            return VERDICT_FAILED;
        }
    }
    return (Verdict)(text.length == 0 && program->code[program->size].visited == program->round);
}

static Verdict count_characters(const Pattern *pattern, Text text, uint64_t allowance, uint64_t *steps) {
    const Piece *piece = pattern->root;
    size_t count = 0;
    for (; text.length > 0; count++) {
        uint32_t c = take_character(&text);
        *steps += c < 128 ? 0 : piece->set->cost;
        Verdict verdict = *steps > allowance ? VERDICT_FAILED : charset_has(piece->set, c, pattern->arena);
        if (verdict != VERDICT_YES) {
            return verdict;
        }
    }
    return (Verdict)(count >= piece->min && count <= piece->max);
}

Verdict pattern_match(Pattern *pattern, Text text, Failure *why) {
    uint64_t allowance = STEPS_TO_START + (uint64_t)text.length * STEPS_PER_BYTE, steps = 0;
    Verdict verdict = pattern->root->kind == PIECE_SET ? count_characters(pattern, text, allowance, &steps)
                                                       : run(pattern, text, allowance, &steps);
    if (steps > allowance) {
        failure_set(why, FAILURE_LIMIT, "the pattern \"%.*s\" is too costly to match; validate = false skips it",
                    TEXT_EXCERPT(pattern->source));
    } else if (verdict == VERDICT_FAILED) {
        failure_set_no_memory(why);
    }
    return verdict;
}
