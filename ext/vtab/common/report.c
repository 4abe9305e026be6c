/* Errors that every method of an index may give. */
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
