/* What an import does for its pictures as a set: one white for all, and warnings of what the
 * default reading guessed or left out. */
#ifndef TS_EXT_LIBRARY_IMPORT_PICTURES_H
#define TS_EXT_LIBRARY_IMPORT_PICTURES_H

#include "library/import/source.h"
#include "library/library.h"

/* Replaces white=auto by a value that suits files from all over the source, which it rewinds. */
ts_status ts_settle_white(const ts_connection *connection, ts_source *source, ts_reading *reading,
                          ts_error *error);

typedef enum {
    TS_DOUBT_SCALE,
    TS_DOUBT_DARK,
    TS_DOUBT_PAGES,
    TS_DOUBT_BANDS,
    TS_DOUBT_ALPHA,
    TS_DOUBT_NO_DATA,
    TS_DOUBT_COUNT,
} ts_doubt;

/* Pictures of up to 16 bits, and deeper ones. A scale is compared only within its class. */
enum { TS_DEPTH_CLASSES = 2 };

/* Start from {0}. */
typedef struct {
    struct {
        int64_t files;
        ts_buffer example; /* the first one's path */
    } doubts[TS_DOUBT_COUNT];
    struct {
        char text[64]; /* as "0 to 4095", or empty before the first picture */
        bool guessed;
    } scales[TS_DEPTH_CLASSES];
    char other_scales[160]; /* of the example, and the one that it differs from */
} ts_picture_notes;

void ts_picture_notes_free(ts_picture_notes *notes);

/* A library remembers its first guessed scale, so that a later import can tell if its own differ.
 */
ts_status ts_picture_notes_load(ts_picture_notes *notes, const ts_library *library,
                                ts_error *error);
ts_status ts_picture_notes_save(const ts_picture_notes *notes, const ts_library *library,
                                ts_error *error);

ts_status ts_picture_notes_add(ts_picture_notes *notes, const ts_reading *reading, const char *path,
                               const ts_image_facts *facts, ts_error *error);

/* `suffix` ends each warning. */
ts_status ts_picture_notes_warn(const ts_picture_notes *notes, const char *suffix,
                                ts_warnings *warnings, ts_error *error);

#endif
