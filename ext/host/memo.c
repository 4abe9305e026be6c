#include "host/memo.h"

#include <stdlib.h>

#include "host/values.h"

enum {
    /* A negative slot belongs to the whole statement, as SQLite's own JSON cache does. */
    AUXDATA_SLOT = -0x74657873,
    ENTRIES = 8,
    /* Beyond this many bytes only the newest entries stay: a row's file and vector, and the
     * query's. */
    BYTE_BUDGET = 32 << 20,
    ALWAYS_KEPT = 4,
    PINNED_ENTRIES = 2, /* a picture and its reference */
};

typedef struct {
    ts_memo_compute *compute;
    ts_buffer arguments; /* for each, its label and then its bytes */
    ts_buffer result;
} entry;

typedef struct {
    entry entries[ENTRIES]; /* newest first */
    size_t count;
    entry pinned[PINNED_ENTRIES]; /* these stay until the statement ends */
    size_t pinned_count;
} memo;

static void free_entry(entry *old) {
    ts_buffer_free(&old->arguments);
    ts_buffer_free(&old->result);
}

static void free_memo(void *data) {
    memo *self = data;
    while (self->count > 0)
        free_entry(&self->entries[--self->count]);
    while (self->pinned_count > 0)
        free_entry(&self->pinned[--self->pinned_count]);
    free(self);
}

static memo *statement_memo(sqlite3_context *context) {
    memo *self = sqlite3_get_auxdata(context, AUXDATA_SLOT);
    if (self)
        return self;
    self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    sqlite3_set_auxdata(context, AUXDATA_SLOT, self, free_memo);
    return sqlite3_get_auxdata(context, AUXDATA_SLOT);
}

/* An argument's bytes, and a label that holds its type and size. */
static ts_status read_argument(sqlite3_value *value, ts_bytes *bytes, uint64_t *label,
                               ts_error *error) {
    int type = sqlite3_value_type(value);
    ts_span text = {"", 0};
    if (type == SQLITE_TEXT)
        TS_TRY(ts_value_text(value, "TEXT", &text, error));
    *bytes = (ts_bytes){(const uint8_t *)text.text, text.size};
    if (type == SQLITE_BLOB)
        TS_TRY(ts_value_blob(value, "a BLOB", bytes, error));
    *label = (uint64_t)bytes->size << 8 | (uint64_t)type;
    return TS_OK;
}

static ts_status has_arguments(const entry *old, const ts_call *call, bool *same, ts_error *error) {
    size_t at = 0;
    *same = false;
    for (int i = 0; i < call->argc; i++) {
        ts_bytes bytes;
        uint64_t label;
        TS_TRY(read_argument(call->argv[i], &bytes, &label, error));
        if (at == old->arguments.size || ts_load_u64(old->arguments.data + at) != label ||
            memcmp(old->arguments.data + at + sizeof label, bytes.data, bytes.size) != 0)
            return TS_OK;
        at += sizeof label + bytes.size;
    }
    *same = at == old->arguments.size;
    return TS_OK;
}

/* Null if none of the entries is for this call. */
static ts_status find_entry(entry *entries, size_t count, const ts_call *call,
                            ts_memo_compute *compute, entry **out, ts_error *error) {
    *out = NULL;
    for (size_t i = 0; i < count && !*out; i++) {
        bool same = false;
        if (entries[i].compute == compute)
            TS_TRY(has_arguments(&entries[i], call, &same, error));
        if (same)
            *out = &entries[i];
    }
    return TS_OK;
}

static ts_status fill_entry(entry *fresh, const ts_call *call, ts_error *error) {
    TS_TRY(fresh->compute(call, &fresh->result, error));
    /* All at once, or appending the options would move a large image. */
    size_t size = 0;
    for (int i = 0; i < call->argc; i++)
        size += sizeof(uint64_t) + (size_t)sqlite3_value_bytes(call->argv[i]);
    TS_TRY(ts_buffer_reserve(&fresh->arguments, size, error));
    for (int i = 0; i < call->argc; i++) {
        ts_bytes bytes;
        uint64_t label;
        TS_TRY(read_argument(call->argv[i], &bytes, &label, error));
        TS_TRY(ts_buffer_append(&fresh->arguments, &label, sizeof label, error));
        TS_TRY(ts_buffer_append(&fresh->arguments, bytes.data, bytes.size, error));
    }
    return TS_OK;
}

static ts_status make_entry(const ts_call *call, ts_memo_compute *compute, entry *out,
                            ts_error *error) {
    *out = (entry){.compute = compute};
    ts_status status = fill_entry(out, call, error);
    if (status != TS_OK)
        free_entry(out);
    return status;
}

static void move_to_front(memo *self, size_t index) {
    entry moved = self->entries[index];
    memmove(self->entries + 1, self->entries, index * sizeof moved);
    self->entries[0] = moved;
}

/* Leaves room for one more. */
static void forget_oldest(memo *self) {
    size_t kept = 0;
    for (size_t bytes = 0; kept < self->count && kept < ENTRIES - 1; kept++) {
        bytes += self->entries[kept].arguments.size + self->entries[kept].result.size;
        if (bytes > BYTE_BUDGET && kept >= ALWAYS_KEPT - 1)
            break;
    }
    while (self->count > kept)
        free_entry(&self->entries[--self->count]);
}

static ts_status bring_to_front(memo *self, const ts_call *call, ts_memo_compute *compute,
                                ts_error *error) {
    entry *found;
    TS_TRY(find_entry(self->entries, self->count, call, compute, &found, error));
    if (found) {
        move_to_front(self, (size_t)(found - self->entries));
        return TS_OK;
    }
    forget_oldest(self);
    TS_TRY(make_entry(call, compute, &self->entries[self->count], error));
    move_to_front(self, self->count++);
    return TS_OK;
}

ts_status ts_memo_result(const ts_call *call, ts_memo_compute *compute, ts_error *error) {
    memo *self = statement_memo(call->context);
    if (!self)
        return ts_no_memory(error);
    TS_TRY(bring_to_front(self, call, compute, error));
    const ts_buffer *result = &self->entries[0].result;
    sqlite3_result_blob64(call->context, result->data, result->size, SQLITE_TRANSIENT);
    return TS_OK;
}

ts_status ts_memo_pinned_result(const ts_call *call, ts_memo_compute *compute, ts_error *error) {
    memo *self = statement_memo(call->context);
    if (!self)
        return ts_no_memory(error);
    entry *found;
    TS_TRY(find_entry(self->pinned, self->pinned_count, call, compute, &found, error));
    if (!found && self->pinned_count == PINNED_ENTRIES)
        return ts_memo_result(call, compute, error);
    if (!found) {
        found = &self->pinned[self->pinned_count];
        TS_TRY(make_entry(call, compute, found, error));
        self->pinned_count++;
    }
    sqlite3_result_blob64(call->context, found->result.data, found->result.size, SQLITE_STATIC);
    return TS_OK;
}
