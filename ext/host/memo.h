/* Remembers the last few costly results until the statement ends.
 *
 * SQLite evaluates `gabor_embed(readfile('q.jpg'))` afresh for every row, because readfile is not
 * deterministic, and does the same to any function of a subquery. */
#ifndef TS_EXT_HOST_MEMO_H
#define TS_EXT_HOST_MEMO_H

#include "base/buffer.h"
#include "host/functions.h"

/* Leaving `out` without data makes the result NULL. */
typedef ts_status ts_memo_compute(const ts_call *call, ts_buffer *out, ts_error *error);

/* Sets the result to the BLOB that `compute` gives, or gave for the same arguments, which must all
 * be TEXT or BLOB for that. */
ts_status ts_memo_result(const ts_call *call, ts_memo_compute *compute, ts_error *error);

/* The same, but a statement's first two results stay until it ends, so that SQLite need not copy
 * them. It would copy an aggregate's constant argument for every row. */
ts_status ts_memo_pinned_result(const ts_call *call, ts_memo_compute *compute, ts_error *error);

#endif
