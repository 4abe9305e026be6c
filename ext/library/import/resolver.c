#include "library/import/resolver.h"

#include <string.h>

#include "os/path_spelling.h"
#include "text/accents.h"

/* Resolves the folder part of resolver->joined, which is `size` bytes long. */
static ts_status resolve_folder(ts_resolver *resolver, size_t size, ts_error *error) {
    ts_buffer *folder = &resolver->folder;
    if (size > 0 && folder->size == size && !memcmp(folder->data, resolver->joined.data, size))
        return TS_OK;
    TS_TRY(ts_buffer_assign(folder, resolver->joined.data, size, error));
    ts_status status =
        ts_path_real(size ? ts_buffer_text(folder) : ".", &resolver->real_folder, error);
    if (status == TS_INVALID) /* the file will be reported as missing, under the name as given */
        status = ts_buffer_assign(&resolver->real_folder, folder->data, size, error);
    if (status != TS_OK)
        folder->size = 0;
    return status;
}

/* Resolves the path in `path`, in place. */
static ts_status locate(ts_resolver *resolver, ts_buffer *path, ts_file_facts *facts,
                        ts_error *error) {
    ts_buffer *joined = &resolver->joined;
    size_t base_size = ts_path_is_absolute(ts_buffer_text(path)) ? 0 : resolver->base.size;
    TS_TRY(ts_buffer_assign(joined, resolver->base.data, base_size, error));
    TS_TRY(ts_path_append(joined, ts_buffer_text(path), error));
    const char *name = ts_path_name(ts_buffer_text(joined));
    const ts_buffer *folder = &resolver->real_folder;
    TS_TRY(resolve_folder(resolver, (size_t)(name - ts_buffer_text(joined)), error));
    TS_TRY(ts_buffer_assign(path, folder->data, folder->size, error));
    TS_TRY(ts_path_append(path, name, error));
    return ts_path_facts(ts_buffer_text(path), facts, error);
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
            return ts_buffer_assign(out, other->data, other->size, error);
        if (status == TS_NO_MEMORY)
            return ts_no_memory(error);
    }
    return TS_INVALID;
}

ts_status ts_resolve(ts_resolver *resolver, ts_span path, ts_buffer *out, ts_file_facts *facts,
                     ts_error *error) {
    TS_TRY(ts_buffer_assign(out, path.text, path.size, error));
    if (ts_path_is_web_address(path))
        return ts_fail(error, TS_INVALID, "'%.800s' is a URL; give the path of a local file",
                       ts_buffer_text(out));
    ts_status status = locate(resolver, out, facts, error);
    if (status != TS_INVALID)
        return status;
    /* No file has those quotes or backslashes in its name, so they are not part of it. */
    ts_buffer *plain = &resolver->plain;
    TS_TRY(ts_path_unwrap(path, plain, error));
    if (plain->size != path.size || memcmp(plain->data, path.text, path.size) != 0) {
        path = (ts_span){ts_buffer_text(plain), plain->size};
        TS_TRY(ts_buffer_assign(out, path.text, path.size, error));
        status = locate(resolver, out, facts, error);
    }
    return status == TS_INVALID ? locate_respelled(resolver, path, out, facts, error) : status;
}

void ts_resolver_free(ts_resolver *resolver) {
    ts_buffer_free(&resolver->base);
    ts_buffer_free(&resolver->plain);
    ts_buffer_free(&resolver->respelled);
    ts_buffer_free(&resolver->joined);
    ts_buffer_free(&resolver->folder);
    ts_buffer_free(&resolver->real_folder);
}
