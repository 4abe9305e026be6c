#include "library/tune/label.h"

#include "host/values.h"
#include "learn/hash.h"

static uint64_t hash_number(sqlite3_value *label) {
    const int64_t whole = sqlite3_value_int64(label);
    const double real = sqlite3_value_double(label);
    if (sqlite3_value_type(label) == SQLITE_INTEGER || (double)whole == real)
        return ts_hash_step(SQLITE_INTEGER, (uint64_t)whole);
    return ts_hash_step(SQLITE_FLOAT, ts_load_u64(&real));
}

/* Leaves `*present` false for NULL, and for the empty text that a list's blank cell becomes. */
static ts_status hash_label(sqlite3_value *label, bool *present, uint64_t *hash, ts_error *error) {
    const int type = sqlite3_value_type(label);
    *present = type != SQLITE_NULL;
    if (type == SQLITE_TEXT) {
        ts_span text;
        TS_TRY(ts_value_text(label, "a label", &text, error));
        *present = text.size > 0;
        *hash = ts_hash_bytes(SQLITE_TEXT, (const uint8_t *)text.text, text.size);
    } else if (type == SQLITE_BLOB) {
        ts_bytes bytes;
        TS_TRY(ts_value_blob(label, "a label", &bytes, error));
        *hash = ts_hash_bytes(SQLITE_BLOB, bytes.data, bytes.size);
    } else {
        *hash = hash_number(label);
    }
    return TS_OK;
}

ts_status ts_add_labelled_row(ts_examples *sample, sqlite3_value *vec, sqlite3_value *label,
                              ts_error *error) {
    bool present;
    uint64_t hash;
    TS_TRY(hash_label(label, &present, &hash, error));
    if (!present || sqlite3_value_type(vec) == SQLITE_NULL)
        return TS_OK;
    ts_vector vector;
    TS_TRY(ts_value_vector(vec, &vector, error));
    return ts_examples_add(sample, &vector, hash, error);
}
