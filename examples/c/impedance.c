/* The C interface: one job, bad input, and the same job from several threads. docs/c-interface.md shows how to build
 * it. It fails if any answer is not as it should be. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "planar_em.h"

enum { THREADS = 8, RUNS = 25 };

static const char JOB[] =
    "{\"kind\": \"cross_section\", \"stack\": {\"layers\": [{\"thickness\": \"1.6 mm\", \"er\": 4.4}]},"
    " \"conductors\": [{\"z\": \"1.6 mm\", \"width\": \"3 mm\", \"thickness\": \"35 um\"}]}";

static void require(int holds, const char *result) {
    if (!holds) {
        fprintf(stderr, "unexpected answer: %s\n", result);
        exit(1);
    }
}

static void expect(const char *job, const char *part) {
    char *result = planar_em_run(job);
    require(strstr(result, part) != NULL, result);
    planar_em_free(result);
}

static void *repeat(void *first_result) {
    for (int run = 0; run < RUNS; run++) {
        expect(JOB, (const char *)first_result);
    }
    return NULL;
}

int main(void) {
    char *result = planar_em_run(JOB);
    /* A real program would use its JSON library. */
    const char *field = strstr(result, "\"z0\":");
    require(field != NULL, result);
    double z0 = strtod(field + strlen("\"z0\":"), NULL);
    printf("planar-em %s: %.2f ohms\n", planar_em_version(), z0);
    require(z0 > 50.15 && z0 < 50.17, result);

    expect(NULL, "NULL");
    expect("{\"kind\": \"\xff\"}", "must be UTF-8");
    expect("{\"kind\": \"line\"}", "\"status\":2");
    planar_em_free(NULL);

    pthread_t threads[THREADS];
    for (int index = 0; index < THREADS; index++) {
        require(pthread_create(&threads[index], NULL, repeat, result) == 0, "no thread");
    }
    for (int index = 0; index < THREADS; index++) {
        pthread_join(threads[index], NULL);
    }
    planar_em_free(result);
    return 0;
}
