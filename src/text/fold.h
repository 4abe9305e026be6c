/* Names as Windows and macOS compare them: whatever their letter case and the spelling of their
 * accents. Latin, Greek and Cyrillic are covered. */
#ifndef TS_TEXT_FOLD_H
#define TS_TEXT_FOLD_H

#include "base/buffer.h"
#include "base/options.h"

/* Replaces `out` with a key that is the same for all spellings of `text`. */
ts_status ts_text_fold(ts_span text, ts_buffer *out, ts_error *error);

#endif
