/* Errors that every method of an index may give. */
#include "host/sql_text.h"
#include "vtab/common/index.h"

int ts_index_report(ts_index *index, ts_status status, ts_error *error) {
    if (status == TS_CORRUPT)
        ts_error_set(error, "table %s is damaged: %s; drop it and build it again", index->name,
                     error->message);
    return ts_host_report(&index->base.zErrMsg, index->type->module, status, error);
}

ts_status ts_index_vector(const ts_index *index, sqlite3_value *value, ts_vector *out,
                          ts_error *error) {
    TS_TRY(ts_value_vector(value, out, error));
    return index->has_kind ? ts_kind_match(&index->kind, &out->kind, error) : TS_OK;
}

ts_status ts_index_refuse_lost_query(const ts_index *index, ts_error *error) {
    sqlite3 *db = index->connection->db;
    for (sqlite3_stmt *each = ts_host_next_running(db, NULL); each;
         each = ts_host_next_running(db, each)) {
        const char *sql = sqlite3_sql(each);
        if (ts_sql_mentions(sql, "JOIN") &&
            (ts_sql_mentions(sql, "RIGHT") || ts_sql_mentions(sql, "FULL")))
            return ts_fail(error, TS_INVALID,
                           "SQLite %s does not pass the query to the right side of a RIGHT or FULL "
                           "JOIN; write %s(...) LEFT JOIN, or join (SELECT ... LIMIT -1 OFFSET 0)",
                           sqlite3_libversion(), index->name);
    }
    return TS_OK;
}
