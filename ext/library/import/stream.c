#include "library/import/stream.h"

#include <stdlib.h>

#include "image/decode.h"
#include "os/file.h"
#include "os/parallel.h"
#include "os/pipeline.h"
#include "os/progress.h"

enum {
    /* Enough work ahead to outlast a commit, or the reorganising of an index. */
    SLOTS_PER_THREAD = 256,
    MOST_SLOTS = 4096,
    MOST_TEXT_AHEAD = 4 << 20, /* bytes; fewer slots are used when records are huge */
    MOST_BYTES_KEPT = 4096,    /* by an idle slot's text */
    /* From here on, running out of memory says more about the image than about the process. */
    LARGE_FILE = 16 << 20,
    LARGE_PIXELS = 4 << 20,
};

struct ts_stream {
    const ts_connection *connection;
    ts_source *source;
    ts_stream_settings settings;
    size_t longest_file;
    ts_stream_screen *screen;
    void *context;
    ts_picture_notes *notes;

    ts_pipeline *pipeline;
    ts_embedder **embedders; /* one for each thread; the first is the connection's */
    ts_item *items;
    size_t slots;
    size_t text_ahead;
    bool exhausted;
    ts_item *delivered;
    ts_progress progress;
};

void ts_stream_read_options(ts_options *options, bool progress, ts_stream_settings *out) {
    out->threads = ts_core_count();
    out->progress = progress;
    ts_option_u32(options, "threads", 1, TS_MAX_THREADS, &out->threads);
    ts_option_switch(options, "progress", &out->progress);
    ts_source_read_options(options, &out->source);
}

static bool is_large(const ts_entry *entry) {
    if (entry->facts.size >= LARGE_FILE)
        return true;
    ts_buffer file = {0};
    ts_image_facts facts;
    ts_error ignored;
    bool inspected =
        ts_file_read(ts_buffer_text(&entry->path), LARGE_FILE, &file, &ignored) == TS_OK &&
        ts_image_inspect(file.data, file.size, &facts, &ignored) == TS_OK;
    ts_buffer_free(&file);
    return inspected && (uint64_t)facts.width * facts.height >= LARGE_PIXELS;
}

/* Runs on thread `number`, and touches only its embedder and the item. */
static void embed_item(void *context, size_t slot, unsigned number, const ts_cancel *cancel) {
    const ts_stream *stream = context;
    ts_item *item = &stream->items[slot];
    if (!stream->embedders[number])
        stream->embedders[number] = ts_embedder_new(stream->connection->cpu);
    if (!stream->embedders[number]) {
        item->status = TS_NO_MEMORY;
        return;
    }
    ts_error error;
    ts_status status = ts_embed_path(stream->embedders[number], &stream->settings.embedding,
                                     ts_buffer_text(&item->entry.path), stream->longest_file,
                                     cancel, &item->embedding, &error);
    if (status == TS_CORRUPT)
        status = TS_INVALID;
    /* Otherwise one image that can never fit would stop every run at the same row. */
    if (status == TS_NO_MEMORY && is_large(&item->entry))
        status = ts_fail(&error, TS_INVALID,
                         "not enough memory for so large a file; the next import tries it again, "
                         "and fewer threads leave it more");
    item->status = ts_entry_blame(&item->entry, status, &error);
}

ts_status ts_stream_open(const ts_connection *connection, ts_source *source,
                         const ts_stream_settings *settings, ts_stream_screen *screen,
                         void *context, ts_picture_notes *notes, ts_stream **out, ts_error *error) {
    ts_stream *stream = *out = malloc(sizeof *stream);
    if (!stream)
        return ts_no_memory(error);
    size_t slots = (size_t)settings->threads * SLOTS_PER_THREAD;
    if (slots > MOST_SLOTS)
        slots = MOST_SLOTS;
    *stream = (ts_stream){
        .connection = connection,
        .source = source,
        .settings = *settings,
        .longest_file = (size_t)sqlite3_limit(connection->db, SQLITE_LIMIT_LENGTH, -1),
        .screen = screen,
        .context = context,
        .notes = notes,
        .pipeline = ts_pipeline_new(slots, settings->threads, embed_item, stream),
        .embedders = calloc(settings->threads, sizeof(ts_embedder *)),
        .items = calloc(slots, sizeof *stream->items),
        .slots = slots,
        .progress = ts_progress_start(settings->progress),
    };
    if (!stream->pipeline || !stream->embedders || !stream->items)
        return ts_no_memory(error);
    stream->embedders[0] = connection->embedder;
    return TS_OK;
}

void ts_stream_free(ts_stream *stream) {
    if (!stream)
        return;
    ts_pipeline_free(stream->pipeline);
    ts_progress_finish(&stream->progress);
    for (size_t i = 1; stream->embedders && i < stream->settings.threads; i++)
        if (stream->embedders[i])
            ts_embedder_free(stream->embedders[i]);
    for (size_t i = 0; stream->items && i < stream->slots; i++) {
        ts_entry_free(&stream->items[i].entry);
        ts_buffer_free(&stream->items[i].embedding.vector);
    }
    free((void *)stream->embedders);
    free(stream->items);
    free(stream);
}

static size_t text_size(const ts_item *item) {
    return item->entry.path.size + item->entry.fields.size;
}

/* Fills the free slots from the source, and hands the workers those that need embedding. */
static ts_status read_ahead(ts_stream *stream, ts_error *error) {
    while (!stream->exhausted && ts_pipeline_pending(stream->pipeline) < stream->slots &&
           stream->text_ahead < MOST_TEXT_AHEAD) {
        ts_item *item = &stream->items[ts_pipeline_vacancy(stream->pipeline)];
        TS_TRY(ts_source_next(stream->source, &item->entry, error));
        stream->exhausted = item->entry.line == 0;
        if (stream->exhausted)
            break;
        bool usable = item->entry.fault.size == 0;
        item->need = TS_ITEM_EMBED;
        item->has_row = item->is_recorded = false;
        item->status = TS_OK;
        if (usable && stream->screen)
            TS_TRY(stream->screen(stream->context, item, error));
        stream->text_ahead += text_size(item);
        ts_pipeline_submit(stream->pipeline, usable && item->need == TS_ITEM_EMBED);
    }
    return TS_OK;
}

ts_status ts_stream_next(ts_stream *stream, const ts_item **out, ts_error *error) {
    *out = NULL;
    if (stream->delivered && text_size(stream->delivered) > MOST_BYTES_KEPT)
        ts_entry_free(&stream->delivered->entry);
    stream->delivered = NULL;
    TS_TRY(read_ahead(stream, error));
    if (ts_pipeline_pending(stream->pipeline) == 0) {
        ts_progress_update(&stream->progress, stream->progress.done, stream->progress.done);
        ts_progress_finish(&stream->progress);
        return TS_OK;
    }
    size_t slot;
    TS_TRY(ts_pipeline_take(stream->pipeline, &stream->connection->cancel, &slot, error));
    ts_item *item = &stream->items[slot];
    stream->text_ahead -= text_size(item);
    if (item->status == TS_NO_MEMORY)
        return ts_no_memory(error);
    if (item->status != TS_OK)
        return ts_fail(error, item->status, "interrupted");
    if (item->need == TS_ITEM_EMBED && item->entry.fault.size == 0)
        TS_TRY(ts_picture_notes_add(stream->notes, &stream->settings.embedding.reading,
                                    ts_buffer_text(&item->entry.path), &item->embedding.facts,
                                    error));
    ts_progress_update(&stream->progress, stream->progress.done + 1,
                       ts_source_count(stream->source));
    *out = stream->delivered = item;
    return TS_OK;
}
