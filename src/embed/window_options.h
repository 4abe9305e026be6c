/* The options of the functions that work window by window, and the picture that they work on. */
#ifndef TS_EMBED_WINDOW_OPTIONS_H
#define TS_EMBED_WINDOW_OPTIONS_H

#include "embed/embed.h"

/* Asks for gabor_embed's options, with two differences: max_side is 0 unless given, and the option
 * `hidden`, if not null, is the caller's own even where a method has one of that name. */
void ts_window_read_options(ts_options *options, const char *hidden, ts_embed_settings *out);

bool ts_window_option_given(const ts_options *options, const char *key);

/* Whether the settings are those of gabor_embed's default method. */
bool ts_window_is_sliced(const ts_embed_settings *settings);

/* Decodes a picture and reduces it to the settings' max_side. `original` is its upright size before
 * that. On failure there is nothing to free. */
ts_status ts_window_read_image(const uint8_t *file, size_t size, const ts_embed_settings *settings,
                               ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                               ts_size *original, ts_error *error);

/* The same part of the picture, given in a reduced copy's pixels, in those of the original. Boxes
 * that share an edge still do, and one that reaches the copy's edge reaches the original's. */
ts_box ts_box_in_original(ts_box box, ts_size reduced, ts_size original);

#endif
