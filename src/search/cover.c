/* Under search=scales the one block is the picture's ladder. Under search=regions the ladder is cut
 * into stages of three octaves, and each stage into a grid of blocks. The first stage that fits in
 * one block is the last, and runs to the ladder's end. */
#include "search/cover.h"

#include <assert.h>

#include "embed/regions.h"

enum {
    WINDOW = 96,
    OVERLAPPING_STRIDE = 48,
    OVERLAP_UP_TO =
        1 << 28,       /* pixels; a larger picture's windows abut, to need a quarter as many */
    BLOCK_SIDE = 2048, /* at a stage's first level */
    STAGE_LEVELS = 6,
    WHOLE_UP_TO = 1 << 20, /* pixels of a level that is also described as a whole */
};

/* About 7.5 million windows. */
static const uint64_t most_pixels = UINT64_C(1) << 35;

typedef struct {
    uint32_t first, last; /* levels */
    uint32_t across, down;
} stage;

static bool is_one_block(stage plan) {
    return plan.across == 1 && plan.down == 1;
}

static stage stage_from(ts_box picture, uint32_t first) {
    ts_size size = ts_level_size(picture, first);
    stage plan = {.first = first,
                  .last = ts_last_level(picture),
                  .across = (size.width - 1) / BLOCK_SIDE + 1,
                  .down = (size.height - 1) / BLOCK_SIDE + 1};
    if (!is_one_block(plan) && plan.last >= first + STAGE_LEVELS)
        plan.last = first + STAGE_LEVELS - 1;
    return plan;
}

/* A thin picture's windows are as many as if it were one window thick. */
static uint64_t padded_pixels(ts_size picture) {
    uint64_t width = picture.width > WINDOW ? picture.width : WINDOW;
    uint64_t height = picture.height > WINDOW ? picture.height : WINDOW;
    return width * height;
}

ts_status ts_cover_count_blocks(ts_coverage coverage, ts_size picture, uint32_t *out,
                                ts_error *error) {
    assert(coverage != TS_COVER_WHOLE);
    *out = 1;
    if (coverage == TS_COVER_SCALES)
        return TS_OK;
    if (padded_pixels(picture) > most_pixels)
        return ts_fail(error, TS_INVALID,
                       "%ux%u pixels need too many windows; search=regions covers up to 2^35 "
                       "pixels, so cut the picture into parts",
                       picture.width, picture.height);
    ts_box box = {0, 0, picture.width, picture.height};
    *out = 0;
    for (uint32_t level = 0; level <= ts_last_level(box);) {
        stage plan = stage_from(box, level);
        *out += plan.across * plan.down;
        level = plan.last + 1;
    }
    return TS_OK;
}

/* One block on its way to views. */
typedef struct {
    const ts_subject *subject;
    ts_box box;
    bool is_whole_picture;
    ts_windowing windowing;
    ts_views *out;
    const ts_image *image; /* at the present level */
    uint32_t level;
} block_job;

/* Where `position` of `from` lies on a side of length `to`, to the nearest. */
static uint32_t rescale(uint32_t position, uint32_t from, uint32_t to) {
    return (uint32_t)(((uint64_t)position * to + from / 2) / from);
}

static ts_status add_window(void *context, const ts_region *region, ts_error *error) {
    const block_job *job = context;
    ts_box box = job->box, window = region->box;
    uint32_t left = rescale(window.x, job->image->width, box.width);
    uint32_t top = rescale(window.y, job->image->height, box.height);
    uint32_t right = rescale(window.x + window.width, job->image->width, box.width);
    uint32_t bottom = rescale(window.y + window.height, job->image->height, box.height);
    ts_view view = {.box = {box.x + left, box.y + top, right - left, bottom - top},
                    .reduction = ts_level_reduction(job->level)};
    return ts_views_add(job->out, view, region->vector, region->size, error);
}

static ts_status add_level(void *context, const ts_image *image, uint32_t level, ts_error *error) {
    block_job *job = context;
    const ts_subject *subject = job->subject;
    if (job->is_whole_picture) {
        if ((uint64_t)image->width * image->height <= WHOLE_UP_TO)
            TS_TRY(ts_ladder_add_level(subject, job->box, image, level, job->out, error));
        /* The windows of a level that is little larger than one would repeat the whole. */
        uint32_t nearly_one_window = WINDOW + WINDOW / 8;
        if (image->width <= nearly_one_window && image->height <= nearly_one_window)
            return TS_OK;
    }
    job->image = image;
    job->level = level;
    return ts_embed_regions(subject->embedder, subject->settings, image, job->windowing,
                            subject->cancel, add_window, job, error);
}

/* Blocks share a side evenly, so that none is a sliver. */
static ts_box block_box(ts_box picture, stage plan, uint32_t block) {
    uint32_t column = block % plan.across, row = block / plan.across;
    uint32_t left = rescale(column, plan.across, picture.width);
    uint32_t top = rescale(row, plan.down, picture.height);
    return (ts_box){left, top, rescale(column + 1, plan.across, picture.width) - left,
                    rescale(row + 1, plan.down, picture.height) - top};
}

ts_status ts_cover_block(const ts_subject *subject, ts_coverage coverage, uint32_t block,
                         ts_views *out, ts_error *error) {
    ts_box picture = ts_scene_box(subject->scene);
    if (coverage == TS_COVER_SCALES)
        return ts_ladder_add_all(subject, picture, out, error);
    stage plan = stage_from(picture, 0);
    while (block >= plan.across * plan.down) {
        assert(plan.last < ts_last_level(picture));
        block -= plan.across * plan.down;
        plan = stage_from(picture, plan.last + 1);
    }
    bool overlap = (uint64_t)picture.width * picture.height <= OVERLAP_UP_TO;
    block_job job = {.subject = subject,
                     .box = block_box(picture, plan, block),
                     .is_whole_picture = is_one_block(plan),
                     .windowing = {WINDOW, overlap ? OVERLAPPING_STRIDE : WINDOW},
                     .out = out};
    return ts_ladder_walk(subject, job.box, plan.first, plan.last, add_level, &job, error);
}
