/* SQL values as labelled rows to learn from. */
#ifndef TS_EXT_LIBRARY_TUNE_LABEL_H
#define TS_EXT_LIBRARY_TUNE_LABEL_H

#include "host/host.h"
#include "learn/examples.h"

/* Adds a row to the sample, unless its vector is NULL or its label is NULL or empty. Labels are the
 * same when GROUP BY would say so: 1 is 1.0, but not '1'. */
ts_status ts_add_labelled_row(ts_examples *sample, sqlite3_value *vec, sqlite3_value *label,
                              ts_error *error);

#endif
