/* Text as JSON. */
#ifndef TS_TEXT_JSON_H
#define TS_TEXT_JSON_H

#include "base/buffer.h"
#include "base/options.h"

/* Appends the inside of a JSON string. */
ts_status ts_json_escape(ts_buffer *out, ts_span text, ts_error *error);

/* Appends a JSON string, with its quotes. */
ts_status ts_json_quote(ts_buffer *out, const char *text, ts_error *error);

#endif
