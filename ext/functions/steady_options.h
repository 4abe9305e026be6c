/* The options argument of an aggregate, which is parsed once and must be the same on every row. */
#ifndef TS_EXT_FUNCTIONS_STEADY_OPTIONS_H
#define TS_EXT_FUNCTIONS_STEADY_OPTIONS_H

#include "host/functions.h"
#include "host/values.h"

/* Takes the text of argument `index`, if the call has one. On the first row it copies the text to
 * `kept`, starts `options` from it and sets `*first`. On later rows it only compares. */
ts_status ts_steady_options(const ts_call *call, int index, ts_buffer *kept, ts_options *options,
                            bool *first, ts_error *error);

#endif
