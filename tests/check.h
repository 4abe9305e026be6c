/* Checks for the C tests. A test is a `static void name(void)`; main calls RUN(name) for each and
 * returns check_summary(). */
#ifndef TESTS_CHECK_H
#define TESTS_CHECK_H

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static atomic_int failed_checks;
static int passed_tests;
static int failed_tests;

static inline bool check_that(bool holds, const char *what, const char *file, int line) {
    if (!holds && failed_checks++ < 50)
        printf("%s:%d: failed: %s\n", file, line, what);
    return holds;
}

static inline bool check_near(double actual, double expected, double tolerance, const char *what,
                              const char *file, int line) {
    bool near = fabs(actual - expected) <= tolerance;
    if (!near && failed_checks++ < 50)
        printf("%s:%d: %s is %.17g, expected %.17g within %g\n", file, line, what, actual, expected,
               tolerance);
    return near;
}

static inline void check_run(void (*test)(void), const char *name) {
    int before = failed_checks;
    test();
    if (failed_checks == before) {
        passed_tests++;
    } else {
        failed_tests++;
        printf("failed test: %s\n", name);
    }
}

static inline int check_summary(void) {
    printf("%d passed, %d failed\n", passed_tests, failed_tests);
    return failed_tests > 0;
}

#define CHECK(condition) check_that(condition, #condition, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance)                                                    \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)

/* For what the rest of the test cannot do without. */
#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : ((void)check_that(false, #condition, __FILE__, __LINE__), exit(1)))

#define RUN(test) check_run(test, #test)

#endif
