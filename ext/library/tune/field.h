/* Reads the rows of a library that have a field. */
#ifndef TS_EXT_LIBRARY_TUNE_FIELD_H
#define TS_EXT_LIBRARY_TUNE_FIELD_H

#include "learn/examples.h"
#include "library/library.h"

/* The field is a key of `fields`, or a column that the user added; where a row has both, the column
 * wins. Fails, naming the fields that there are, if no row has it. */
ts_status ts_read_labelled_rows(const ts_library *library, ts_span field, ts_examples *out,
                                ts_error *error);

#endif
