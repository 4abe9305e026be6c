#include "image/pieces.h"

#include "image/pixels/reduce.h"

enum {
    PIECE_BYTES = 1 << 20,   /* small enough to stay in the processor's cache */
    WINDOW_BYTES = 96 << 20, /* the most that is kept for the next read */
    LEAST_WINDOW_WIDTH = 2048,
    COVERAGE_PIECES = 64,
};

static uint32_t least(uint64_t a, uint64_t b) {
    return (uint32_t)(a < b ? a : b);
}

/* The greatest multiple of `step` up to `length`, and at least `step`. */
static uint32_t whole_steps(uint64_t length, uint32_t step) {
    return length < step ? step : least(length, TS_MAX_SCENE_SIDE) / step * step;
}

/* The pieces that cover a box: cells of a grid that starts at the picture's corner, so that no
 * strip or tile is decoded twice. */
typedef struct {
    ts_box box;
    ts_size cell;
    uint32_t first_column, first_row, columns, rows;
} grid;

static grid grid_over(const ts_pieces *pieces, ts_box box) {
    ts_size grain = ts_tiff_grain(pieces->tiff), cell;
    uint64_t pixels = PIECE_BYTES / pieces->pixel_size;
    cell.width = whole_steps(pixels / grain.height, grain.width);
    cell.height = whole_steps(pixels / least(cell.width, box.width), grain.height);
    grid out = {box, cell, box.x / cell.width, box.y / cell.height, 0, 0};
    out.columns = (box.x + box.width - 1) / cell.width + 1 - out.first_column;
    out.rows = (box.y + box.height - 1) / cell.height + 1 - out.first_row;
    return out;
}

static size_t piece_count(const grid *cover) {
    return (size_t)cover->columns * cover->rows;
}

/* Pieces are numbered row by row. */
static ts_box piece_at(const grid *cover, size_t index) {
    ts_size cell = cover->cell;
    uint32_t column = cover->first_column + (uint32_t)(index % cover->columns);
    uint32_t row = cover->first_row + (uint32_t)(index / cover->columns);
    return ts_box_overlap((ts_box){column * cell.width, row * cell.height, cell.width, cell.height},
                          cover->box);
}

static ts_box whole_picture(const ts_pieces *pieces) {
    return (ts_box){0, 0, pieces->stored.width, pieces->stored.height};
}

/* The caller frees the raster, also after a failure. */
static ts_status read_raster(ts_pieces *pieces, ts_box box, const ts_cancel *cancel, ts_raster *out,
                             ts_error *error) {
    *out = (ts_raster){0};
    TS_TRY(ts_cancel_poll(cancel, error));
    TS_TRY(ts_tiff_read(pieces->tiff, box, cancel, out, error));
    return ts_develop_channels(&pieces->reading, out, error);
}

/* Makes an image of a stored box. `coverage` may be null. */
static ts_status read_image(ts_pieces *pieces, ts_box box, const ts_cancel *cancel,
                            ts_coverage *coverage, ts_image *out, ts_error *error) {
    ts_raster raster;
    ts_coverage unwanted = {0};
    *out = (ts_image){0};
    ts_status status = read_raster(pieces, box, cancel, &raster, error);
    if (status == TS_OK)
        status = ts_levels_apply(&pieces->levels, &raster, error);
    if (status == TS_OK)
        status = ts_raster_flatten(&raster, pieces->reading.alpha == TS_ALPHA_MASKS, pieces->cpu,
                                   coverage ? coverage : &unwanted, out, error);
    ts_raster_free(&raster);
    return status;
}

static ts_status tally_all(ts_pieces *pieces, const ts_cancel *cancel, ts_error *error) {
    grid cover = grid_over(pieces, whole_picture(pieces));
    for (size_t i = 0; i < piece_count(&cover); i++) {
        ts_raster raster;
        ts_status status = read_raster(pieces, piece_at(&cover, i), cancel, &raster, error);
        if (status == TS_OK)
            status = ts_levels_tally(&pieces->levels, &raster, error);
        ts_raster_free(&raster);
        TS_TRY(status);
    }
    return ts_levels_end_pass(&pieces->levels, error);
}

/* From pieces on a lattice: evenly down the picture, and across it by steps of the golden ratio. */
static ts_status estimate_coverage(ts_pieces *pieces, const ts_cancel *cancel, ts_coverage *out,
                                   ts_error *error) {
    enum { GOLDEN_STEP = 39 }; /* of COVERAGE_PIECES */
    grid cover = grid_over(pieces, whole_picture(pieces));
    for (size_t i = 0; i < COVERAGE_PIECES; i++) {
        size_t row = (2 * i + 1) * cover.rows / COVERAGE_PIECES / 2;
        size_t column =
            (2 * (i * GOLDEN_STEP % COVERAGE_PIECES) + 1) * cover.columns / COVERAGE_PIECES / 2;
        ts_image image;
        TS_TRY(read_image(pieces, piece_at(&cover, row * cover.columns + column), cancel, out,
                          &image, error));
        ts_image_free(&image);
    }
    return TS_OK;
}

ts_status ts_pieces_start(ts_pieces *pieces, ts_tiff *tiff, const ts_raster *form,
                          const ts_reading *reading, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image_facts *facts, ts_error *error) {
    ts_size stored = {form->width, form->height};
    bool has_gaps = ts_tiff_may_have_gaps(tiff);
    *pieces = (ts_pieces){
        .tiff = tiff,
        .reading = *reading,
        .cpu = cpu,
        .stored = stored,
        .upright = ts_size_turned(stored, form->orientation),
        .orientation = form->orientation,
        .pixel_size = ts_raster_channels(form) * ts_sample_size(form->type) + has_gaps,
    };
    ts_raster chosen = *form;
    ts_level_options options = ts_develop_level_options(reading);
    ts_coverage coverage = {0};
    TS_TRY(ts_develop_channels(reading, &chosen, error));
    TS_TRY(ts_levels_start(&pieces->levels, &chosen, &options, error));
    while (ts_levels_undecided(&pieces->levels))
        TS_TRY(tally_all(pieces, cancel, error));
    if (form->type == TS_SAMPLE_U8 && !pieces->levels.colours.bytes)
        pieces->pixel_size *= 3; /* the bytes, and the words that they become */
    if (has_gaps || chosen.alpha != TS_ALPHA_NONE)
        TS_TRY(estimate_coverage(pieces, cancel, &coverage, error));
    ts_develop_complete_facts(&pieces->levels, &coverage, facts);
    return TS_OK;
}

void ts_pieces_free(ts_pieces *pieces) {
    ts_levels_free(&pieces->levels);
    ts_image_free(&pieces->window);
}

static bool fits_window(const ts_pieces *pieces, ts_box box) {
    return (uint64_t)box.width * box.height <= WINDOW_BYTES / pieces->pixel_size;
}

/* The box with all that has to be decoded along with it. */
static ts_box grown_to_grain(const ts_pieces *pieces, ts_box box) {
    ts_size grain = ts_tiff_grain(pieces->tiff);
    ts_box grown = {box.x / grain.width * grain.width, box.y / grain.height * grain.height, 0, 0};
    grown.width = ((box.x + box.width - 1) / grain.width + 1) * grain.width - grown.x;
    grown.height = ((box.y + box.height - 1) / grain.height + 1) * grain.height - grown.y;
    return ts_box_overlap(grown, whole_picture(pieces));
}

/* The box, made `width` wide on the side where the upright picture's next boxes lie. */
static ts_box widened(const ts_pieces *pieces, ts_box box, uint32_t width) {
    if (width <= box.width)
        return box;
    if (ts_orientation_mirrors(pieces->orientation))
        box.x -= least(width - box.width, box.x);
    box.width = width;
    return ts_box_overlap(box, whole_picture(pieces));
}

/* What to keep around a box that fits. Of strips that is as much of their width as there is room
 * for, since they are decoded from end to end anyway. */
static ts_box window_around(const ts_pieces *pieces, ts_box box) {
    ts_box window = grown_to_grain(pieces, widened(pieces, box, LEAST_WINDOW_WIDTH));
    if (fits_window(pieces, window))
        return window;
    return widened(pieces, box,
                   least(WINDOW_BYTES / pieces->pixel_size / box.height, window.width));
}

static bool window_holds(const ts_pieces *pieces, ts_box box) {
    ts_box window = pieces->window_box;
    return pieces->window.pixels && box.x >= window.x && box.y >= window.y &&
           box.x + box.width <= window.x + window.width &&
           box.y + box.height <= window.y + window.height;
}

static ts_status read_through_window(ts_pieces *pieces, ts_box box, ts_size size,
                                     const ts_cancel *cancel, ts_image *out, ts_error *error) {
    ts_image *window = &pieces->window;
    if (!window_holds(pieces, box)) {
        ts_image_free(window);
        pieces->window_box = window_around(pieces, box);
        TS_TRY(read_image(pieces, pieces->window_box, cancel, NULL, window, error));
    }
    box.x -= pieces->window_box.x;
    box.y -= pieces->window_box.y;
    box = ts_box_upright(box, (ts_size){window->width, window->height}, pieces->orientation);
    return ts_image_resize_box(window, box, size.width, size.height, cancel, out, error);
}

/* Adds one piece of `cover`. The first makes the reducer, since it shows what all are like. */
static ts_status reduce_piece(ts_pieces *pieces, const grid *cover, size_t index,
                              const ts_reduction *plan, const ts_cancel *cancel,
                              ts_reducer **reducer, ts_error *error) {
    ts_box piece = piece_at(cover, index);
    ts_image image;
    ts_status status = read_image(pieces, piece, cancel, NULL, &image, error);
    if (status == TS_OK && index == 0)
        status = ts_reducer_new(plan, &image, reducer, error);
    if (status == TS_OK)
        status = ts_reducer_add(*reducer, &image, (ts_box){0, 0, piece.width, piece.height},
                                piece.x - cover->box.x, piece.y - cover->box.y, cancel, error);
    ts_image_free(&image);
    return status;
}

static ts_status reduce_in_pieces(ts_pieces *pieces, ts_box box, ts_size size,
                                  const ts_cancel *cancel, ts_image *out, ts_error *error) {
    grid cover = grid_over(pieces, box);
    ts_reduction plan = {.from = {box.width, box.height},
                         .to = ts_size_turned(size, pieces->orientation),
                         .band_height = cover.columns > 1 ? cover.cell.height : 0,
                         .masked = pieces->reading.alpha == TS_ALPHA_MASKS};
    ts_reducer *reducer = NULL;
    ts_status status = TS_OK;
    for (size_t i = 0; i < piece_count(&cover) && status == TS_OK; i++)
        status = reduce_piece(pieces, &cover, i, &plan, cancel, &reducer, error);
    if (status == TS_OK)
        ts_reducer_finish(reducer, out);
    ts_reducer_free(reducer);
    return status;
}

ts_status ts_pieces_read(ts_pieces *pieces, ts_box box, ts_size size, const ts_cancel *cancel,
                         ts_image *out, ts_error *error) {
    bool full_size = size.width == box.width && size.height == box.height;
    bool whole = box.width == pieces->upright.width && box.height == pieces->upright.height;
    ts_box stored = ts_box_stored(box, pieces->upright, pieces->orientation);
    *out = (ts_image){0};
    if (fits_window(pieces, stored) && !whole)
        return read_through_window(pieces, stored, size, cancel, out, error);
    if (full_size)
        return read_image(pieces, stored, cancel, NULL, out, error);
    return reduce_in_pieces(pieces, stored, size, cancel, out, error);
}
