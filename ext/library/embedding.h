/* Keeps all of a table's vectors comparable, by remembering the options that made them. */
#ifndef TS_EXT_LIBRARY_EMBEDDING_H
#define TS_EXT_LIBRARY_EMBEDDING_H

#include "embed/embed.h"
#include "library/library.h"

/* Reads the embedding's options, before any other, and also writes those given into `text`,
 * but for white=auto. */
ts_status ts_embedding_read_options(ts_options *options, ts_embed_settings *settings,
                                    ts_buffer *text, ts_error *error);

/* Adds to that text the values that white=auto has settled on. */
ts_status ts_embedding_write_white(const ts_reading *reading, bool with_black, ts_buffer *text,
                                   ts_error *error);

/* With no options `given`, replaces `settings` with the table's. Otherwise they must agree with
 * the vectors that it has, and are remembered. */
ts_status ts_embedding_settle(const ts_library *library, const char *given,
                              ts_embed_settings *settings, ts_error *error);

/* The settings that the library remembers, or the defaults if it was filled by hand. It writes
 * nothing, and does not look at the vectors: compare kinds before trusting the defaults. */
ts_status ts_embedding_load(const ts_library *library, ts_embed_settings *out, ts_error *error);

#endif
