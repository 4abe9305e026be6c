/* gabor_embed, color_embed, lbp_embed and gabor_features. */
#include "host/memo.h"
#include "host/values.h"

static ts_status embed(ts_embed_function function, const ts_call *call, ts_buffer *out,
                       ts_error *error) {
    ts_connection *connection = call->connection;
    ts_bytes image;
    ts_options options;
    ts_embed_settings settings;
    TS_TRY(ts_value_image(call->argv[0], &image, error));
    TS_TRY(ts_value_options(call->argc > 1 ? call->argv[1] : NULL, &options, error));
    ts_embed_read_options(function, &options, &settings);
    TS_TRY(ts_options_finish(&options, error));

    ts_embedding embedding = {0};
    ts_status status = ts_embed(connection->embedder, &settings, image.data, image.size,
                                &connection->cancel, &embedding, error);
    connection->images_embedded += status == TS_OK;
    *out = embedding.vector;
    return status;
}

/* The memo tells functions apart by what computes them, so each needs a function of its own. */
#define EMBEDDING_FUNCTION(name, function)                                                         \
    static ts_status compute_##name(const ts_call *call, ts_buffer *out, ts_error *error) {        \
        return embed(function, call, out, error);                                                  \
    }                                                                                              \
    ts_status ts_fn_##name(const ts_call *call, ts_error *error) {                                 \
        return ts_memo_result(call, compute_##name, error);                                        \
    }

EMBEDDING_FUNCTION(gabor_embed, TS_EMBED_GABOR)
EMBEDDING_FUNCTION(color_embed, TS_EMBED_COLOR)
EMBEDDING_FUNCTION(lbp_embed, TS_EMBED_LBP)
EMBEDDING_FUNCTION(gabor_features, TS_EMBED_FEATURES)
