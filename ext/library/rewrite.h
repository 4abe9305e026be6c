/* Rewrites SQL for a library's own names, by the rules in library.h. */
#ifndef TS_EXT_LIBRARY_REWRITE_H
#define TS_EXT_LIBRARY_REWRITE_H

/* Null when out of memory. Free it with sqlite3_free. */
char *ts_rewrite_sql(const char *schema, const char *table, const char *sql);

#endif
