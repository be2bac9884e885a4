// What the contenders in C share. bench/race.lua describes the protocol. Any failure ends the program.
#ifndef BENCH_CONTENDER_H
#define BENCH_CONTENDER_H

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    char *data; // followed by a NUL
    size_t size;
} Bytes;

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static Bytes read_file(const char *path) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, path);
    Bytes bytes = {.size = (size_t)ftell(file)};
    bytes.data = calloc(bytes.size + 1, 1);
    rewind(file);
    require(bytes.data && fread(bytes.data, 1, bytes.size, file) == bytes.size, path);
    fclose(file);
    return bytes;
}

static double seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void take_turns(void (*work)(void)) {
    for (char line[32]; fgets(line, sizeof line, stdin);) {
        double cpu = seconds(CLOCK_PROCESS_CPUTIME_ID), wall = seconds(CLOCK_MONOTONIC);
        for (long count = strtol(line, NULL, 10); count > 0; count--)
            work();
        printf("%.9f %.9f\n", seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu, seconds(CLOCK_MONOTONIC) - wall);
        fflush(stdout);
    }
}

#endif
