#include "lua/bytes/sha1.h"

#include <stdint.h>

enum {
    BLOCK = 64,
    LENGTH_FIELD = 8,
    WORDS = SHA1_SIZE / 4,
    ROUNDS = 80
};

static uint32_t rotate_left(uint32_t word, int bits) {
    return word << bits | word >> (32 - bits);
}

// The round's function of three words, plus its constant.
static uint32_t mix(int round, uint32_t b, uint32_t c, uint32_t d) {
    switch (round / 20) {
    case 0:
        return ((b & c) ^ (~b & d)) + 0x5A827999U;
    case 1:
        return (b ^ c ^ d) + 0x6ED9EBA1U;
    case 2:
        return ((b & c) ^ (b & d) ^ (c & d)) + 0x8F1BBCDCU;
    default:
        return (b ^ c ^ d) + 0xCA62C1D6U;
    }
}

static void absorb(uint32_t state[WORDS], const unsigned char *block) {
    uint32_t schedule[ROUNDS];
    for (int i = 0; i < BLOCK / 4; i++, block += 4) {
        schedule[i] = (uint32_t)block[0] << 24 | (uint32_t)block[1] << 16 | (uint32_t)block[2] << 8 | block[3];
    }
    for (int i = BLOCK / 4; i < ROUNDS; i++) {
        schedule[i] = rotate_left(schedule[i - 3] ^ schedule[i - 8] ^ schedule[i - 14] ^ schedule[i - 16], 1);
    }
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4];
    for (int round = 0; round < ROUNDS; round++) {
        uint32_t next = rotate_left(a, 5) + mix(round, b, c, d) + e + schedule[round];
        e = d;
        d = c;
        c = rotate_left(b, 30);
        b = a;
        a = next;
    }
    state[0] += a;
    state[1] += b;
    state[2] += c;
    state[3] += d;
    state[4] += e;
}

void sha1_digest(Text bytes, unsigned char digest[SHA1_SIZE]) {
    uint32_t state[WORDS] = {0x67452301U, 0xEFCDAB89U, 0x98BADCFEU, 0x10325476U, 0xC3D2E1F0U};
    uint64_t bits = (uint64_t)bytes.length * 8;
    for (; bytes.length >= BLOCK; bytes = text_after(bytes, BLOCK)) {
        absorb(state, (const unsigned char *)bytes.data);
    }

    // The rest, a one bit, zeros, and the length: one block, or two if they don't fit.
    unsigned char tail[2 * BLOCK] = {0};
    size_t size = bytes.length + 1 + LENGTH_FIELD <= BLOCK ? BLOCK : 2 * BLOCK;
    memcpy(tail, bytes.data, bytes.length);
    tail[bytes.length] = 0x80;
    for (size_t i = 0; i < LENGTH_FIELD; i++) {
        tail[size - 1 - i] = (unsigned char)(bits >> 8 * i);
    }
    for (size_t at = 0; at < size; at += BLOCK) {
        absorb(state, tail + at);
    }
    for (int i = 0; i < SHA1_SIZE; i++) {
        digest[i] = (unsigned char)(state[i / 4] >> (24 - 8 * (i % 4)));
    }
}
