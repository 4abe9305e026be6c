/* texsim_file. */
#include "os/file.h"
#include "host/memo.h"
#include "host/values.h"

static ts_status read_file(const ts_call *call, ts_buffer *out, ts_error *error) {
    const char *path;
    TS_TRY(ts_value_path(call->argv[0], &path, error));
    int longest_blob = sqlite3_limit(call->connection->db, SQLITE_LIMIT_LENGTH, -1);
    return ts_file_read(path, (size_t)longest_blob, out, error);
}

ts_status ts_fn_file(const ts_call *call, ts_error *error) {
    return ts_memo_result(call, read_file, error);
}
