#include "library/import/resolver.h"

#include <string.h>

#include "text/accents.h"

static const char *text_of(const ts_buffer *buffer) {
    return (const char *)buffer->data;
}

static ts_status assign(ts_buffer *buffer, const void *text, size_t size, ts_error *error) {
    buffer->size = 0;
    return ts_buffer_append(buffer, text, size, error);
}

/* Resolves the folder part of resolver->joined, which is `size` bytes long. */
static ts_status resolve_folder(ts_resolver *resolver, size_t size, ts_error *error) {
    ts_buffer *folder = &resolver->folder;
    if (size > 0 && folder->size == size && !memcmp(folder->data, resolver->joined.data, size))
        return TS_OK;
    TS_TRY(assign(folder, resolver->joined.data, size, error));
    ts_status status = ts_path_real(size ? text_of(folder) : ".", &resolver->real_folder, error);
    if (status == TS_INVALID) /* the file will be reported as missing, under the name as given */
        status = assign(&resolver->real_folder, folder->data, size, error);
    if (status != TS_OK)
        folder->size = 0;
    return status;
}

/* Resolves the path in `path`, in place. */
static ts_status locate(ts_resolver *resolver, ts_buffer *path, ts_file_facts *facts,
                        ts_error *error) {
    ts_buffer *joined = &resolver->joined;
    size_t base_size = ts_path_is_absolute(text_of(path)) ? 0 : resolver->base.size;
    TS_TRY(assign(joined, resolver->base.data, base_size, error));
    TS_TRY(ts_path_append(joined, text_of(path), error));
    const char *name = ts_path_name(text_of(joined));
    const ts_buffer *folder = &resolver->base; /* which is real already */
    if (base_size == 0 || strlen(name) < path->size) {
        TS_TRY(resolve_folder(resolver, (size_t)(name - text_of(joined)), error));
        folder = &resolver->real_folder;
    }
    TS_TRY(assign(path, folder->data, folder->size, error));
    TS_TRY(ts_path_append(path, name, error));
    return ts_path_facts(text_of(path), facts, error);
}

static bool starts_with(ts_span text, const char *prefix) {
    size_t size = strlen(prefix);
    return text.size >= size && ts_span_is((ts_span){text.text, size}, prefix);
}

/* Tries the path with its accents spelled in each way. A miss leaves `out` and `error` alone. */
static ts_status locate_respelled(ts_resolver *resolver, ts_span path, ts_buffer *out,
                                  ts_file_facts *facts, ts_error *error) {
    ts_buffer *other = &resolver->respelled;
    for (int composed = 0; composed < 2; composed++) {
        TS_TRY((composed ? ts_accents_compose : ts_accents_decompose)(path.text, path.size, other,
                                                                      error));
        ts_error miss;
        ts_status status =
            other->size == path.size ? TS_INVALID : locate(resolver, other, facts, &miss);
        if (status == TS_OK)
            return assign(out, other->data, other->size, error);
        if (status == TS_NO_MEMORY)
            return ts_no_memory(error);
    }
    return TS_INVALID;
}

ts_status ts_resolve(ts_resolver *resolver, ts_span path, ts_buffer *out, ts_file_facts *facts,
                     ts_error *error) {
    TS_TRY(assign(out, path.text, path.size, error));
    if (starts_with(path, "http://") || starts_with(path, "https://") ||
        starts_with(path, "file://"))
        return ts_fail(error, TS_INVALID, "'%.800s' is a URL; give the path of a local file",
                       text_of(out));
    ts_status status = locate(resolver, out, facts, error);
    if (status == TS_INVALID && memchr(path.text, '\\', path.size)) {
        /* No file has those backslashes in its name, so the list was written on Windows. */
        ts_buffer *slashed = &resolver->slashed;
        TS_TRY(assign(slashed, path.text, path.size, error));
        for (size_t i = 0; i < slashed->size; i++)
            if (slashed->data[i] == '\\')
                slashed->data[i] = '/';
        path.text = text_of(slashed);
        TS_TRY(assign(out, path.text, path.size, error));
        status = locate(resolver, out, facts, error);
    }
    return status == TS_INVALID ? locate_respelled(resolver, path, out, facts, error) : status;
}

void ts_resolver_free(ts_resolver *resolver) {
    ts_buffer_free(&resolver->base);
    ts_buffer_free(&resolver->slashed);
    ts_buffer_free(&resolver->respelled);
    ts_buffer_free(&resolver->joined);
    ts_buffer_free(&resolver->folder);
    ts_buffer_free(&resolver->real_folder);
}
