// Gives each file that it is named to a fuzzer's target, without libFuzzer, and prints how many there were.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        struct stat facts;
        FILE *file = stat(paths[i], &facts) == 0 ? fopen(paths[i], "rb") : NULL;
        uint8_t *data = file ? malloc((size_t)facts.st_size) : NULL;
        if (!data) {
            return 1;
        }
        LLVMFuzzerTestOneInput(data, fread(data, 1, (size_t)facts.st_size, file));
        free(data);
        fclose(file);
    }
    printf("%d", count - 1);
    return 0;
}
