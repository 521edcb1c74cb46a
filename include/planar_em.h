/* The C interface of planar-em: a job as JSON in, its result as JSON out.
 *
 * Build the library with
 *     cargo rustc --release --lib --features capi --crate-type cdylib
 * All functions may be called from many threads at once.
 */
#ifndef PLANAR_EM_H
#define PLANAR_EM_H

#ifdef __cplusplus
extern "C" {
#endif

/* Runs `job`, which is JSON in UTF-8 and ends in a zero byte, and returns its result in the same form.
 *
 * The result is never NULL, and must be given to planar_em_free. If the job fails, it is
 *     {"error":"...","status":N}
 * where N is 2 for invalid input, 3 if the tolerance was not reached, and 1 for any other failure.
 */
char *planar_em_run(const char *job);

/* Frees a result of planar_em_run, which must be as it was returned. NULL is allowed. */
void planar_em_free(char *result);

/* The library's version, such as "0.1.0". It must not be freed. */
const char *planar_em_version(void);

#ifdef __cplusplus
}
#endif

#endif
