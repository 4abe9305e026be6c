#include "learn/examples.h"

#include <assert.h>
#include <stdlib.h>

#include "learn/hash.h"
#include "learn/lens_format.h"

enum {
    MOST_ROWS = 8192,
    MOST_BYTES = 16 << 20,
    LEAST_QUOTA = 4, /* rows a label; this limits how many labels are kept */
    FIRST_CAPACITY = 64,
};

static size_t row_limit(const ts_examples *sample) {
    size_t fitting = MOST_BYTES / sample->payload_size;
    return fitting < MOST_ROWS ? fitting : MOST_ROWS;
}

static int compare(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static int by_label_and_hash(const void *left, const void *right) {
    const ts_example *a = left;
    const ts_example *b = right;
    if (a->label != b->label)
        return compare(a->label, b->label);
    return compare(a->hash, b->hash);
}

/* The rows must be sorted. */
static size_t count_labels(const ts_examples *sample) {
    size_t labels = 1;
    for (size_t i = 1; i < sample->count; i++)
        labels += sample->rows[i].label != sample->rows[i - 1].label;
    return labels;
}

/* Sorts the rows, and keeps each label's quota of the lowest hashes. The quota never rises and a
 * dropped label never gets back in, so a row dropped early would also have been dropped at the end.
 */
static void thin_out(ts_examples *sample) {
    ts_example *rows = sample->rows;
    qsort(rows, sample->count, sizeof *rows, by_label_and_hash);
    size_t labels = count_labels(sample);
    if (labels > row_limit(sample) / LEAST_QUOTA)
        labels = row_limit(sample) / LEAST_QUOTA;
    assert(labels > 0);
    const size_t quota = row_limit(sample) / labels;
    size_t kept = 1;
    size_t labels_kept = 1;
    size_t kept_of_label = 1;
    for (size_t i = 1; i < sample->count; i++) {
        const ts_example row = rows[i];
        if (row.label != rows[kept - 1].label) {
            if (labels_kept == labels)
                break;
            labels_kept++;
            kept_of_label = 0;
        } else if (kept_of_label == quota || row.hash == rows[kept - 1].hash) {
            continue;
        }
        rows[i] = rows[kept];
        rows[kept++] = row;
        kept_of_label++;
    }
    sample->count = kept;
    assert(kept <= row_limit(sample));
}

/* Grows to twice the limit, so that thinning out always frees half of the room. */
static ts_status make_room(ts_examples *sample, ts_error *error) {
    const size_t most = 2 * row_limit(sample);
    if (sample->capacity == most) {
        thin_out(sample);
        return TS_OK;
    }
    size_t capacity = sample->capacity ? 2 * sample->capacity : FIRST_CAPACITY;
    if (capacity > most)
        capacity = most;
    uint8_t *payloads = realloc(sample->payloads, capacity * sample->payload_size);
    if (!payloads)
        return ts_no_memory(error);
    sample->payloads = payloads;
    ts_example *rows = realloc(sample->rows, capacity * sizeof *rows);
    if (!rows)
        return ts_no_memory(error);
    sample->rows = rows;
    for (; sample->capacity < capacity; sample->capacity++)
        rows[sample->capacity].slot = sample->capacity;
    return TS_OK;
}

ts_status ts_examples_add(ts_examples *sample, const ts_vector *vector, uint64_t label,
                          ts_error *error) {
    if (sample->rows_added == 0) {
        TS_TRY(ts_lens_check_source(&vector->kind, error));
        sample->kind = vector->kind;
        sample->payload_size = vector->size;
    }
    TS_TRY(ts_kind_match(&sample->kind, &vector->kind, error));
    if (sample->count == sample->capacity)
        TS_TRY(make_room(sample, error));
    ts_example *row = &sample->rows[sample->count++];
    row->label = label;
    row->hash = ts_hash_bytes(0, vector->payload, vector->size);
    memcpy(sample->payloads + row->slot * sample->payload_size, vector->payload, vector->size);
    sample->rows_added++;
    return TS_OK;
}

/* By their rows, so that renaming a label changes nothing. */
static int by_rows(const void *left, const void *right) {
    const ts_class *a = left;
    const ts_class *b = right;
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (a->rows[i].hash != b->rows[i].hash)
            return compare(a->rows[i].hash, b->rows[i].hash);
    return compare(a->count, b->count);
}

ts_status ts_examples_finish(ts_examples *sample, ts_error *error) {
    assert(sample->count > 0 && !sample->classes);
    thin_out(sample);
    sample->classes = calloc(count_labels(sample), sizeof *sample->classes);
    if (!sample->classes)
        return ts_no_memory(error);
    for (size_t i = 0; i < sample->count; i++) {
        if (i == 0 || sample->rows[i].label != sample->rows[i - 1].label)
            sample->classes[sample->class_count++].rows = &sample->rows[i];
        sample->classes[sample->class_count - 1].count++;
    }
    qsort(sample->classes, sample->class_count, sizeof *sample->classes, by_rows);
    return TS_OK;
}

void ts_examples_free(ts_examples *sample) {
    free(sample->rows);
    free(sample->payloads);
    free(sample->classes);
    *sample = (ts_examples){0};
}
