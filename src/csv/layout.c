#include "csv/layout.h"

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "csv/guess.h"

static const struct {
    int character;
    const char *name;
} candidates[] = {
    {TS_NO_DELIMITER, "none"}, {',', "comma"}, {';', "semicolon"}, {'\t', "tab"}, {'|', "pipe"},
};

typedef struct {
    ts_record_reader *reader;
    const ts_csv_settings *settings;
    const ts_csv_probe *probe;
    int64_t hint_line; /* of `sep=`, or 0 */
    ts_sample sample;
} detector;

/* Excel's first line `sep=;`. Leaves `delimiter` alone if there is none. */
static ts_status read_hint(detector *self, int *delimiter, ts_error *error) {
    ts_record record = {0};
    ts_record_rewind(self->reader, TS_NO_DELIMITER);
    ts_status status = ts_record_read(self->reader, &record, error);
    const char *text = status == TS_OK ? ts_record_cell(&record, 0) : "";
    text += *text == '"';
    if (strlen(text) >= 4 && ts_span_is((ts_span){text, 4}, "sep=")) {
        /* A tab was trimmed away, and a spreadsheet may have padded the line with delimiters. */
        const char *rest = text + 4 + (text[4] == ' ');
        if (!*rest || strchr(",;\t|:^~", *rest) || strcmp(rest, "\\t") == 0) {
            *delimiter = *rest && *rest != '\\' ? *rest : '\t';
            self->hint_line = record.line;
        }
    }
    ts_record_free(&record);
    return status == TS_INVALID ? TS_OK : status; /* the right delimiter may read it well */
}

/* `out` is left alone if the delimiter gives no rows. */
static ts_status try_delimiter(detector *self, int delimiter, bool only_if_split, ts_guess *guess,
                               ts_layout *out, ts_error *error) {
    const ts_sample *sample = &self->sample;
    TS_TRY(ts_sample_read(&self->sample, self->reader, delimiter, self->hint_line, only_if_split,
                          self->probe, error));
    *guess = (ts_guess){.settled = !sample->cut_short};
    *out = (ts_layout){.delimiter = delimiter, .first_line = self->hint_line + 1};
    if (sample->count > 0) {
        ts_guess_layout(sample, self->settings, guess);
        out->column = guess->column;
        if (guess->header != TS_NO_HEADER)
            out->header_line = sample->rows[guess->header].record.line;
        out->first_line =
            out->header_line ? out->header_line + 1 : sample->rows[guess->first_row].record.line;
    }
    if (!guess->settled && sample->cut_short)
        guess->doubt = sample->fault;
    return TS_OK;
}

/* Positive if `a` explains the file better. */
static int compare_guesses(const ts_guess *a, const ts_guess *b) {
    const size_t pairs[][2] = {
        {a->files, b->files},     {a->headed, b->headed}, {a->names, b->names},
        {a->settled, b->settled}, {b->ragged, a->ragged}, {a->split, b->split},
    };
    for (size_t i = 0; i < TS_COUNT(pairs); i++)
        if (pairs[i][0] != pairs[i][1])
            return pairs[i][0] > pairs[i][1] ? 1 : -1;
    return 0;
}

static ts_status try_candidates(detector *self, ts_guess *best, ts_layout *out, ts_error *error) {
    size_t winner = 0;
    size_t tied = 0;
    TS_TRY(try_delimiter(self, candidates[0].character, false, best, out, error));
    for (size_t i = 1; i < TS_COUNT(candidates); i++) {
        ts_guess guess;
        ts_layout layout;
        TS_TRY(try_delimiter(self, candidates[i].character, true, &guess, &layout, error));
        int order = self->sample.count > 0 ? compare_guesses(&guess, best) : -1;
        if (order > 0) {
            *best = guess;
            *out = layout;
            winner = i;
            tied = 0;
        } else if (order == 0 && guess.split) {
            tied = i;
        }
    }
    if (tied && best->settled)
        return ts_fail(error, TS_INVALID,
                       "two delimiters fit equally well; give delimiter=%s or delimiter=%s",
                       candidates[winner].name, candidates[tied].name);
    return TS_OK;
}

static ts_status detect(detector *self, ts_layout *out, ts_error *error) {
    int delimiter = 0;
    ts_guess guess;
    TS_TRY(read_hint(self, &delimiter, error));
    if (self->settings->delimiter)
        delimiter = self->settings->delimiter;
    TS_TRY(delimiter ? try_delimiter(self, delimiter, false, &guess, out, error)
                     : try_candidates(self, &guess, out, error));
    return guess.settled ? TS_OK : ts_fail(error, TS_INVALID, "%s", guess.doubt.message);
}

ts_status ts_layout_detect(ts_record_reader *reader, const ts_csv_settings *settings,
                           const ts_csv_probe *probe, ts_layout *out, ts_error *error) {
    detector *self = calloc(1, sizeof *self);
    if (!self)
        return ts_no_memory(error);
    self->reader = reader;
    self->settings = settings;
    self->probe = probe;
    ts_status status = detect(self, out, error);
    ts_sample_clear(&self->sample);
    free(self);
    return status;
}
