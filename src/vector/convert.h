/* Users' own values into vectors, and any vector into JSON. The caller frees `out`, also after a
 * failure. */
#ifndef TS_VECTOR_CONVERT_H
#define TS_VECTOR_CONVERT_H

#include "vector/vector.h"

/* `element` is TS_U8 or TS_F32. An array of arrays gives a point set. */
ts_status ts_vector_from_json(const char *text, size_t size, ts_element element, ts_buffer *out,
                              ts_error *error);
ts_status ts_vector_from_raw(const uint8_t *bytes, size_t size, ts_element element, ts_buffer *out,
                             ts_error *error);

/* An array; for a point set an array of arrays; for a sparse vector an object of key: value. */
ts_status ts_vector_to_json(const ts_vector *vector, ts_buffer *out, ts_error *error);

/* Raw values or, where the bytes can hardly be anything else, JSON text as read from a file. */
ts_status ts_vector_from_blob(const uint8_t *bytes, size_t size, ts_element element, ts_buffer *out,
                              ts_error *error);

#endif
