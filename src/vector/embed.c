#include "vector/embed.h"

#include <stdlib.h>

struct ts_embedder {
    ts_cpu cpu;
};

void ts_embed_read_options(ts_embed_function function, ts_options *options,
                           ts_embed_settings *out) {
    (void)function;
    *out = (ts_embed_settings){.max_side = 512};
    ts_option_u32(options, "max_side", 0, 65535, &out->max_side);
}

ts_embedder *ts_embedder_new(ts_cpu cpu) {
    ts_embedder *embedder = calloc(1, sizeof *embedder);
    if (embedder)
        embedder->cpu = cpu;
    return embedder;
}

void ts_embedder_free(ts_embedder *embedder) {
    free(embedder);
}

ts_status ts_embed(ts_embedder *embedder, const ts_embed_settings *settings, const uint8_t *file,
                   size_t size, const ts_cancel *cancel, ts_embedding *out, ts_error *error) {
    (void)embedder, (void)settings, (void)file, (void)size, (void)cancel, (void)out;
    return ts_fail(error, TS_INVALID, "this build has no descriptors");
}
