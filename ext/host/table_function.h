/* The virtual-table machinery of every table-valued function. A function supplies its columns and
 * four callbacks; this file binds the arguments, plans, and reports errors. */
#ifndef TS_EXT_HOST_TABLE_FUNCTION_H
#define TS_EXT_HOST_TABLE_FUNCTION_H

#include "host/connection.h"

enum { TS_MAX_TABLE_ARGUMENTS = 4 };

/* One call's progress through its rows. A function's own struct starts with this, and the rest of
 * that struct is zero at each `start`. */
typedef struct {
    sqlite3_vtab_cursor base;
    ts_connection *connection;
    sqlite3_value *arguments[TS_MAX_TABLE_ARGUMENTS]; /* a null pointer if absent or NULL */
    bool needs_costly_columns;
    int64_t rowid; /* counts rows from 1, unless the function sets it */
    bool ended;    /* set by `start` or `next` when there is no further row */
} ts_scan;

typedef struct {
    const char *name;
    const char *columns; /* the result columns, then one HIDDEN column for each argument */
    int result_count, argument_count;

    int required_count; /* a call with fewer arguments fails with `usage` */
    const char *usage;
    int strict_count; /* NULL in one of this many first arguments gives no rows */

    bool reads_files;        /* refused in views, triggers and the rest of a schema */
    unsigned costly_columns; /* a bit for each column that is worth skipping when it is not read */
    unsigned sorted_columns; /* a bit for each column by which the rows come in rising order */
    bool reports_arguments;  /* `column` also serves the hidden columns, as it understood them */
    double cost;             /* of one call, for the planner */
    int64_t rows;            /* likewise, a guess */

    size_t size; /* of the function's own struct */

    /* `start` moves to the first row and `next` to each further one. */
    ts_status (*start)(ts_scan *scan, ts_error *error);
    ts_status (*next)(ts_scan *scan, ts_error *error);
    ts_status (*column)(ts_scan *scan, int column, sqlite3_context *context, ts_error *error);

    /* Frees what the scan holds, whether or not `start` has run or succeeded. */
    void (*clear)(ts_scan *scan);
} ts_table_function;

ts_status ts_table_function_register(const ts_table_function *function, ts_connection *connection,
                                     ts_error *error);

#endif
