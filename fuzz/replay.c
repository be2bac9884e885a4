// Gives each file that it is named to READER, one of fuzz/readers.h, without libFuzzer. Prints how many there were.
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "readers.h"

int main(int count, char **paths) {
    for (int i = 1; i < count; i++) {
        struct stat facts;
        FILE *file = stat(paths[i], &facts) == 0 ? fopen(paths[i], "rb") : NULL;
        char *data = file ? malloc((size_t)facts.st_size) : NULL;
        if (!data) {
            return 1;
        }
        READER((Text){data, fread(data, 1, (size_t)facts.st_size, file)});
        free(data);
        fclose(file);
    }
    printf("%d", count - 1);
    return 0;
}
