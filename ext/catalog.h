/* Everything that texsim adds to SQL. Each list ends with a null name or pointer. */
#ifndef TS_EXT_CATALOG_H
#define TS_EXT_CATALOG_H

#include "host/functions.h"

/* What a function may touch, which decides where SQLite lets it be called. */
typedef enum {
    TS_PURE,       /* its arguments alone */
    TS_REPORTS,    /* facts about the build or the connection */
    TS_DECODES,    /* the image decoders, which an untrusted schema must not feed */
    TS_READS_FILE, /* files, which are taken to stay the same for a statement */
    TS_WRITES,     /* the database or the connection, and perhaps files */
} ts_reach;

typedef struct {
    const char *name;
    int fewest_arguments, most_arguments;
    ts_reach reach;
    ts_function *run;    /* the scalar function, or an aggregate's step */
    ts_function *finish; /* aggregates only */
} ts_catalog_function;

typedef struct {
    const char *name;
    const sqlite3_module *module;
} ts_catalog_module;

extern const ts_catalog_function ts_catalog_functions[];
extern const ts_table_function *const ts_catalog_table_functions[];
extern const ts_catalog_module ts_catalog_modules[];

#endif
