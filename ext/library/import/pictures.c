#include "library/import/pictures.h"

#include <stdio.h>
#include <string.h>

#include "image/survey.h"

enum { MOST_FILES_SURVEYED = 256 };

/* The share of a picture that may be transparent or without data before the import warns. */
static const double large_share = 0.25;

static const char *const scale_keys[TS_DEPTH_CLASSES] = {"guessed_scale", "guessed_deep_scale"};

static ts_status survey_files(const ts_connection *connection, ts_source *source,
                              const ts_reading *reading, ts_entry *entry, ts_white_survey *survey,
                              ts_error *error) {
    size_t size_limit = (size_t)sqlite3_limit(connection->db, SQLITE_LIMIT_LENGTH, -1);
    int64_t stride = ts_source_count(source) / MOST_FILES_SURVEYED + 1;
    for (int64_t until_next = 0;; until_next--) {
        TS_TRY(ts_source_next(source, entry, error));
        if (entry->line == 0)
            return TS_OK;
        if (until_next > 0 || entry->fault.size > 0)
            continue;
        uint32_t files_before = survey->files;
        ts_status status =
            ts_white_survey_add(survey, ts_buffer_text(&entry->path), size_limit, reading,
                                connection->cpu, &connection->cancel, error);
        if (status != TS_INVALID && status != TS_CORRUPT)
            TS_TRY(status);
        /* After a file that has nothing to say, the next stands in for it. */
        until_next = survey->files > files_before ? stride : 0;
    }
}

ts_status ts_settle_white(const ts_connection *connection, ts_source *source, ts_reading *reading,
                          ts_error *error) {
    ts_entry entry = {0};
    ts_white_survey survey = {0};
    ts_status status = survey_files(connection, source, reading, &entry, &survey, error);
    ts_entry_free(&entry);
    TS_TRY(status);
    ts_white_survey_settle(&survey, reading);
    return ts_source_rewind(source, error);
}

void ts_picture_notes_free(ts_picture_notes *notes) {
    for (size_t i = 0; i < TS_DOUBT_COUNT; i++)
        ts_buffer_free(&notes->doubts[i].example);
}

ts_status ts_picture_notes_load(ts_picture_notes *notes, const ts_library *library,
                                ts_error *error) {
    ts_buffer text = {0};
    ts_status status = TS_OK;
    for (size_t i = 0; i < TS_DEPTH_CLASSES && status == TS_OK; i++) {
        status = ts_library_setting(library, scale_keys[i], &text, error);
        (void)snprintf(notes->scales[i].text, sizeof notes->scales[i].text, "%s",
                       ts_buffer_text(&text));
        notes->scales[i].guessed = text.size > 0;
    }
    ts_buffer_free(&text);
    return status;
}

ts_status ts_picture_notes_save(const ts_picture_notes *notes, const ts_library *library,
                                ts_error *error) {
    for (size_t i = 0; i < TS_DEPTH_CLASSES; i++)
        if (notes->scales[i].guessed)
            TS_TRY(ts_library_set(library, scale_keys[i], notes->scales[i].text, error));
    return TS_OK;
}

/* Whether a picture's scale differs from the first of its class, and one of the two was guessed. */
static bool scale_differs(ts_picture_notes *notes, const ts_image_facts *facts) {
    bool guessed = facts->scale.source == TS_SCALE_GUESSED;
    if (facts->bits <= 8 && !guessed)
        return false;
    size_t depth = facts->bits > 16 ? 1 : 0;
    char *first = notes->scales[depth].text;
    char text[sizeof notes->scales[depth].text];
    sqlite3_snprintf((int)sizeof text, text, "%.6g to %.6g", facts->scale.black,
                     facts->scale.white);
    if (!*first)
        memcpy(first, text, strlen(text) + 1);
    if (strcmp(first, text) == 0) {
        notes->scales[depth].guessed |= guessed;
        return false;
    }
    if (notes->doubts[TS_DOUBT_SCALE].files == 0)
        (void)snprintf(notes->other_scales, sizeof notes->other_scales, " (%s, against %s)", text,
                       first);
    return guessed || notes->scales[depth].guessed;
}

ts_status ts_picture_notes_add(ts_picture_notes *notes, const ts_reading *reading, const char *path,
                               const ts_image_facts *facts, ts_error *error) {
    const bool applies[TS_DOUBT_COUNT] = {
        [TS_DOUBT_SCALE] =
            !reading->normalize && !reading->has_white && scale_differs(notes, facts),
        [TS_DOUBT_DARK] =
            facts->scale.source == TS_SCALE_OPTION && reading->white >= 2 * 255 && facts->bits <= 8,
        [TS_DOUBT_PAGES] = facts->pages_left_out > 0,
        [TS_DOUBT_BANDS] = facts->bands_left_out > 0,
        [TS_DOUBT_ALPHA] = reading->alpha == TS_ALPHA_ON_WHITE && facts->transparent >= large_share,
        [TS_DOUBT_NO_DATA] = reading->alpha != TS_ALPHA_MASKS && facts->no_data >= large_share,
    };
    for (size_t i = 0; i < TS_DOUBT_COUNT; i++) {
        if (applies[i] && notes->doubts[i].files == 0)
            TS_TRY(ts_buffer_assign_text(&notes->doubts[i].example, path, error));
        notes->doubts[i].files += applies[i];
    }
    return TS_OK;
}

ts_status ts_picture_notes_warn(const ts_picture_notes *notes, const char *suffix,
                                ts_warnings *warnings, ts_error *error) {
    static const struct {
        const char *cause, *remedy;
    } texts[TS_DOUBT_COUNT] = {
        [TS_DOUBT_SCALE] =
            {"another scale from black to white was guessed for",
             "white=auto or white=N gives all one scale, and contrast=normalize needs none"},
        [TS_DOUBT_DARK] =
            {"white= is far above the 8 bits of",
             "such pictures are read dark, so keep them apart, or use contrast=normalize instead"},
        [TS_DOUBT_PAGES] = {"only one page or frame was read of", "page=N chooses it"},
        [TS_DOUBT_BANDS] = {"some bands were left out of", "bands=N or bands=R+G+B chooses them"},
        [TS_DOUBT_ALPHA] =
            {"large transparent parts were read as white in",
             "alpha=mask leaves them out, and alpha=ignore is for a channel that holds data"},
        [TS_DOUBT_NO_DATA] = {"large parts have no data in", "alpha=mask leaves them out"},
    };
    for (size_t i = 0; i < TS_DOUBT_COUNT; i++) {
        long long files = notes->doubts[i].files;
        if (files > 0)
            TS_TRY(ts_warn(
                warnings, error, "%s %lld %s '%.500s'%s; %s%s", texts[i].cause, files,
                files == 1 ? "file," : "files, such as", ts_buffer_text(&notes->doubts[i].example),
                i == TS_DOUBT_SCALE ? notes->other_scales : "", texts[i].remedy, suffix));
    }
    return TS_OK;
}
