// A host that has its own libxml2 settings. It runs the Lua source in its argument in several states at once, and
// prints whatever went wrong.
#include <lauxlib.h>
#include <libxml/parser.h>
#include <lualib.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    THREADS = 4,
    SEED = 7
};

static void complain(void *context, const char *format, ...) {
    (void)context;
    printf("the host's handler was given: %s\n", format);
}

static void *run(void *source) {
    lua_State *L = luaL_newstate();
    xmlSetGenericErrorFunc(L, complain);
    luaL_openlibs(L);
    if (luaL_dostring(L, source)) {
        puts(lua_tostring(L, -1));
    }
    if (xmlGenericError != complain || xmlGenericErrorContext != L || xmlStructuredError) {
        puts("the error handlers were changed");
    }
    lua_close(L);
    return NULL;
}

int main(int count, char **arguments) {
    xmlInitParser();
    xmlExternalEntityLoader loader = xmlGetExternalEntityLoader();
    srand(SEED);
    int first = rand();
    srand(SEED);

    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        if (count != 2 || pthread_create(&threads[i], NULL, run, arguments[1]) != 0) {
            return EXIT_FAILURE;
        }
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
    }
    if (xmlGetExternalEntityLoader() != loader) {
        puts("the entity loader was replaced");
    }
    if (rand() != first) {
        puts("rand() was reseeded");
    }
    return EXIT_SUCCESS;
}
