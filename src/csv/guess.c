#include "csv/guess.h"

#include <string.h>

#include "base/bytes.h"
#include "base/number.h"

#define NO_COLUMN SIZE_MAX

/* Marks the guess as unsettled. The first doubt is the one reported. */
#define DOUBT(guess, ...)                                                                          \
    ((guess)->settled ? ((guess)->settled = false, ts_error_set(&(guess)->doubt, __VA_ARGS__))     \
                      : (void)0)

/* Headings of the path, best first, ignoring case and what stands between words. 0 for others. */
static size_t heading_rank(ts_span heading) {
    static const char *const known[] = {
        "path", "filepath", "imagepath", "file", "filename", "imagefile", "image",
    };
    char letters[16];
    size_t size = 0;
    for (size_t i = 0; i < heading.size && size < sizeof letters; i++)
        if (!strchr(" _-.#", heading.text[i]))
            letters[size++] = heading.text[i];
    for (size_t i = 0; i < TS_COUNT(known); i++)
        if (ts_span_is((ts_span){letters, size}, known[i]))
            return TS_COUNT(known) - i;
    return 0;
}

static bool has_known_heading(const ts_sample_row *row) {
    for (size_t i = 0; i < row->record.count; i++)
        if (heading_rank(ts_record_trimmed(&row->record, i)) > 0)
            return true;
    return false;
}

static bool is_pathlike(const ts_sample_row *row, size_t column) {
    ts_sample_cell cell = ts_sample_at(row, column);
    return cell.file || cell.names_image;
}

/* A lone cell that only ends like an image's name may be a title: "Tiles cut from wall.png". */
static bool is_surely_data(const ts_sample_row *row) {
    return row->has_file || (row->has_image_name && row->filled > 1);
}

/* The row above the data with a known heading. Titles and notes have fewer cells, or come first. */
static size_t find_known_header(const ts_sample *sample) {
    size_t best = TS_NO_HEADER;
    size_t at = 0;
    for (; at < sample->count && !is_surely_data(&sample->rows[at]); at++) {
        const ts_sample_row *row = &sample->rows[at];
        if (row->has_image_name || !has_known_heading(row))
            continue;
        if (best == TS_NO_HEADER || row->filled + (best + 1 == at) > sample->rows[best].filled)
            best = at;
    }
    /* A title that is just "Image", above a header in other words. */
    if (best != TS_NO_HEADER && sample->rows[best].filled == 1 && at < sample->count &&
        at > best + 1 && sample->rows[at - 1].filled > 1)
        return TS_NO_HEADER;
    return best;
}

/* The column with this heading; one in the same case is preferred. */
static size_t column_headed(const ts_record *record, const char *name) {
    size_t found = NO_COLUMN;
    for (size_t i = 0; i < record->count; i++) {
        ts_span heading = ts_record_trimmed(record, i);
        if (!ts_span_is(heading, name))
            continue;
        if (memcmp(heading.text, name, heading.size) == 0)
            return i;
        found = found == NO_COLUMN ? i : found;
    }
    return found;
}

/* Applies the option `column`. */
static void find_asked_column(const ts_sample *sample, const ts_csv_settings *settings,
                              ts_guess *guess) {
    const char *name = settings->column;
    int64_t number;
    if (ts_parse_integer(name, strlen(name), &number)) {
        if (number >= 1 && (uint64_t)number <= sample->width)
            guess->column = (size_t)number - 1;
        else
            DOUBT(guess, "option column is %s, expected a heading or a number from 1 to %u", name,
                  (unsigned)sample->width);
        return;
    }
    guess->header = TS_NO_HEADER;
    for (size_t at = 0; at < sample->count && settings->header != TS_WITHOUT_HEADER; at++) {
        const ts_sample_row *row = &sample->rows[at];
        size_t column = column_headed(&row->record, name);
        bool first = guess->header == TS_NO_HEADER;
        if (column != NO_COLUMN && (first || row->filled > sample->rows[guess->header].filled)) {
            guess->header = at;
            guess->column = column;
        }
        if (is_surely_data(row) || (!first && sample->rows[guess->header].filled > 1))
            break;
    }
    if (guess->header == TS_NO_HEADER)
        DOUBT(guess, "no column is headed '%s'; give column= a heading or a number from 1", name);
}

typedef struct {
    size_t column, rank;
    size_t files, names;
    uint64_t signature; /* of the files that it lists, in order */
} column_evidence;

static bool repeats_a_file(const ts_sample *sample, size_t row, size_t column) {
    uint64_t file = ts_sample_at(&sample->rows[row], column).file;
    for (size_t at = 0; at < row; at++)
        if (ts_sample_at(&sample->rows[at], column).file == file)
            return true;
    return false;
}

static column_evidence weigh(const ts_sample *sample, size_t header, size_t column) {
    column_evidence evidence = {.column = column};
    if (header != TS_NO_HEADER)
        evidence.rank = heading_rank(ts_record_trimmed(&sample->rows[header].record, column));
    for (size_t at = header == TS_NO_HEADER ? 0 : header + 1; at < sample->count; at++) {
        ts_sample_cell cell = ts_sample_at(&sample->rows[at], column);
        /* Labels such as 0 and 1 may be names of files too, but only of a few. */
        if (cell.file != 0 && !(sample->by_name && repeats_a_file(sample, at, column)))
            evidence.files++;
        evidence.names += cell.names_image;
        evidence.signature = evidence.signature * 1000003 + cell.file;
    }
    return evidence;
}

/* A known heading over paths, then any column of existing files, then a known heading over
 * anything, then a column of names. */
static int standing(const column_evidence *evidence) {
    if (evidence->rank > 0)
        return evidence->files || evidence->names ? 4 : 2;
    return evidence->files ? 3 : evidence->names > 0;
}

static bool outweighs(const column_evidence *a, const column_evidence *b) {
    if (standing(a) != standing(b))
        return standing(a) > standing(b);
    if (a->files != b->files)
        return a->files > b->files;
    return a->names != b->names ? a->names > b->names : a->rank > b->rank;
}

/* Such as images and their masks: choosing one would be a silent guess. */
static bool rivals(const column_evidence *best, const column_evidence *other) {
    if (other->column == best->column || standing(other) != standing(best))
        return false;
    if (best->files == 0)
        return best->rank == 0 && 2 * other->names >= best->names;
    return 2 * other->files >= best->files && other->signature != best->signature &&
           2 * other->names >= best->names;
}

static void find_column(const ts_sample *sample, ts_guess *guess) {
    column_evidence best = weigh(sample, guess->header, 0);
    for (size_t column = 1; column < sample->width; column++) {
        column_evidence other = weigh(sample, guess->header, column);
        if (outweighs(&other, &best))
            best = other;
    }
    if (standing(&best) == 0) {
        DOUBT(guess, "no column is headed path, file, filename or image, and none holds names of "
                     "image files; give column=HEADING or column=NUMBER, and delimiter= if it is "
                     "not a comma, semicolon or tab");
        return;
    }
    guess->column = best.column;
    for (size_t column = 0; column < sample->width; column++) {
        column_evidence other = weigh(sample, guess->header, column);
        unsigned low = (unsigned)(column < best.column ? column : best.column) + 1;
        unsigned high = (unsigned)(column < best.column ? best.column : column) + 1;
        if (rivals(&best, &other))
            DOUBT(guess,
                  "columns %u and %u both hold paths; choose with column=%u, column=%u or "
                  "column=HEADING",
                  low, high, low, high);
    }
}

/* Whether a cell is shaped like "notes.txt" or "scans/17", which a heading is not. */
static bool has_path_shape(ts_span cell) {
    if (memchr(cell.text, ' ', cell.size))
        return false;
    for (size_t i = 0; i + 1 < cell.size; i++)
        if (strchr("/\\", cell.text[i]) || (cell.text[i] == '.' && cell.size - i <= 4))
            return true;
    return false;
}

static bool has_text_after_first_cell(const ts_sample_row *row) {
    return row->filled > (ts_record_trimmed(&row->record, 0).size > 0);
}

/* With no known heading, the data starts at the first path, and the header is the fullest row
 * above that. */
static void find_other_header(const ts_sample *sample, ts_header setting, ts_guess *guess) {
    const ts_sample_row *rows = sample->rows;
    size_t column = guess->column;
    size_t first = 0;
    while (first < sample->count && !is_pathlike(&rows[first], column))
        first++;
    if (first + 1 < sample->count && !is_surely_data(&rows[first]) && rows[first + 1].filled > 1 &&
        !is_pathlike(&rows[first + 1], column))
        for (first++; first < sample->count && !is_pathlike(&rows[first], column);)
            first++;
    if (first == sample->count) {
        if (setting == TS_DETECT_HEADER)
            DOUBT(guess, "line %lld may be a header or a row; give header=on or header=off",
                  (long long)rows[0].record.line);
        guess->header = 0;
        return;
    }
    bool bare = rows[first].filled == 1;
    bool by_ending = ts_sample_at(&rows[first], column).names_image;
    while (setting == TS_DETECT_HEADER && first > 0 &&
           has_path_shape(ts_record_trimmed(&rows[first - 1].record, column)))
        first--;
    guess->first_row = first;
    for (size_t at = 0; at < first; at++)
        if ((bare || has_text_after_first_cell(&rows[at])) &&
            (guess->header == TS_NO_HEADER || rows[at].filled >= rows[guess->header].filled))
            guess->header = at;
    if (guess->header == TS_NO_HEADER) {
        guess->header = setting == TS_WITH_HEADER ? first : TS_NO_HEADER;
    } else if (setting == TS_DETECT_HEADER && !by_ending &&
               strpbrk(ts_record_cell(&rows[guess->header].record, column), "0123456789")) {
        DOUBT(guess, "line %lld may be a header or a missing file; give header=on or header=off",
              (long long)rows[guess->header].record.line);
    }
}

static void gather_evidence(const ts_sample *sample, ts_guess *guess) {
    if (guess->column != NO_COLUMN) {
        column_evidence evidence = weigh(sample, guess->header, guess->column);
        guess->files = evidence.files;
        guess->names = evidence.names;
    }
    size_t model = guess->header == TS_NO_HEADER ? guess->first_row : guess->header;
    size_t width = sample->rows[model].record.count;
    guess->split = width > 1;
    for (size_t at = guess->first_row; at < sample->count; at++)
        guess->ragged += sample->rows[at].record.count != width;
}

void ts_guess_layout(const ts_sample *sample, const ts_csv_settings *settings, ts_guess *out) {
    bool may_have_header = settings->header != TS_WITHOUT_HEADER;
    *out = (ts_guess){
        .header = may_have_header ? find_known_header(sample) : TS_NO_HEADER,
        .column = NO_COLUMN,
        .settled = true,
    };
    if (settings->column[0])
        find_asked_column(sample, settings, out);
    else
        find_column(sample, out);
    out->headed = out->header != TS_NO_HEADER;
    if (may_have_header && !out->headed && out->column != NO_COLUMN)
        find_other_header(sample, settings->header, out);
    if (out->header != TS_NO_HEADER)
        out->first_row = out->header + 1;
    gather_evidence(sample, out);
}
