#include "vtab/knn/sorter.h"

#include <string.h>

#include "host/sql_text.h"

enum { PARENT = 1, DETAIL = 3 }; /* columns of EXPLAIN QUERY PLAN */

/* Whether `sql`, which follows ORDER, is "BY distance" or "BY table.distance" and then a comma or a
 * direction. */
static bool starts_with_distance(const char *sql) {
    (void)ts_next_token(&sql);
    ts_token name = ts_next_token(&sql);
    ts_token next = ts_next_token(&sql);
    if (ts_token_is_symbol(next, '.')) {
        name = ts_next_token(&sql);
        next = ts_next_token(&sql);
    }
    bool ends_term = ts_token_is_symbol(next, ',') || ts_token_is_word(next, "ASC") ||
                     ts_token_is_word(next, "DESC");
    return ends_term && ts_span_is(name.text, "distance");
}

/* Rows that tie on distance come by rowid either way, so that sort cannot tell the two orders
 * apart. Grouping could. */
static bool sorts_only_by_distance(const char *sql) {
    bool sorts = false;
    for (ts_token token = ts_next_token(&sql); token.kind != TS_TOKEN_END;
         token = ts_next_token(&sql)) {
        if (ts_token_is_word(token, "GROUP") || ts_token_is_word(token, "DISTINCT") ||
            ts_token_is_word(token, "OVER"))
            return false;
        if (!ts_token_is_word(token, "ORDER"))
            continue;
        if (!starts_with_distance(sql))
            return false;
        sorts = true;
    }
    return sorts;
}

/* Whether there are such scans, all in one SELECT, which then sorts. */
static bool scans_feed_sorter(sqlite3_stmt *outline, const char *scan) {
    int select = -1;
    bool sorted = false;
    int code;
    while ((code = sqlite3_step(outline)) == SQLITE_ROW) {
        const char *detail = (const char *)sqlite3_column_text(outline, DETAIL);
        int parent = sqlite3_column_int(outline, PARENT);
        if (!detail)
            return false;
        if (strstr(detail, scan)) {
            if (select >= 0 && select != parent)
                return false;
            select = parent;
        } else if (parent == select && strcmp(detail, "USE TEMP B-TREE FOR ORDER BY") == 0) {
            sorted = true;
        }
    }
    return code == SQLITE_DONE && sorted;
}

static bool statement_sorts(sqlite3_stmt *statement, const char *scan) {
    if (!sqlite3_stmt_readonly(statement) || !sorts_only_by_distance(sqlite3_sql(statement)))
        return false;
    char *sql = sqlite3_mprintf("EXPLAIN QUERY PLAN %s", sqlite3_sql(statement));
    sqlite3_stmt *outline = NULL;
    if (sql)
        sqlite3_prepare_v2(sqlite3_db_handle(statement), sql, -1, &outline, NULL);
    bool sorts = outline && scans_feed_sorter(outline, scan);
    sqlite3_finalize(outline);
    sqlite3_free(sql);
    return sorts;
}

bool ts_rows_go_to_sorter(sqlite3 *db, int flags, const char *plan) {
    /* With several statements running, there is no telling which one is ours. */
    sqlite3_stmt *statement = ts_host_next_running(db, NULL);
    if (!statement || ts_host_next_running(db, statement))
        return false;
    char *scan = sqlite3_mprintf("VIRTUAL TABLE INDEX %d:%s", flags, plan);
    bool sorts = scan && statement_sorts(statement, scan);
    sqlite3_free(scan);
    return sorts;
}
