#include "feature/sliced/colors.h"

#include <string.h>

#include "feature/sliced/pyramid.h"

/* Blocks that wait to be counted together. They may come from several rows. */
typedef struct {
    const ts_color_kernels *kernels;
    const ts_image *image;
    unsigned needed; /* pixels of data, for a block to count */
    ts_color_counts *counts;
    size_t counted; /* blocks */
    size_t waiting; /* blocks */
    float rows[2][3][2 * TS_COLOR_BATCH];
} batch;

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static void count_waiting(batch *self) {
    self->kernels->count_colors(self->rows, self->waiting, self->counts);
    self->counted += self->waiting;
    self->waiting = 0;
}

/* Appends the blocks of `count` pixels from (x, y). */
static void read_blocks(batch *self, uint32_t x, uint32_t y, uint32_t count) {
    const size_t at = 2 * self->waiting;
    for (uint32_t i = 0; i < 2; i++) {
        float(*row)[2 * TS_COLOR_BATCH] = self->rows[i];
        ts_image_rgb_row(self->image, x, least(y + i, self->image->height - 1), count, row[0] + at,
                         row[1] + at, row[2] + at);
        for (size_t channel = 0; count % 2 && channel < 3; channel++)
            row[channel][at + count] = row[channel][at + count - 1];
    }
    self->waiting += ts_halved(count);
}

/* Of the blocks that read_blocks has just appended, drops those with too little data. */
static void drop_masked(batch *self, uint32_t x, uint32_t y, uint32_t count) {
    uint8_t mask[2][2 * TS_COLOR_BATCH];
    for (uint32_t i = 0; i < 2; i++) {
        ts_image_mask_row(self->image, x, least(y + i, self->image->height - 1), count, mask[i]);
        if (count % 2)
            mask[i][count] = mask[i][count - 1];
    }
    const size_t first = self->waiting - ts_halved(count);
    self->waiting = first;
    for (size_t at = 0; at < count; at += 2) {
        if ((unsigned)(mask[0][at] + mask[0][at + 1] + mask[1][at] + mask[1][at + 1]) <
            self->needed)
            continue;
        for (size_t i = 0; i < 2; i++)
            for (size_t channel = 0; channel < 3; channel++) {
                float *row = self->rows[i][channel];
                memmove(row + 2 * self->waiting, row + 2 * first + at, 2 * sizeof *row);
            }
        self->waiting++;
    }
}

/* Takes the blocks whose top row is `y`, from column `x` up to `end`. */
static void add_row(batch *self, uint32_t x, uint32_t end, uint32_t y) {
    while (x < end) {
        const uint32_t count = least(end - x, 2 * (uint32_t)(TS_COLOR_BATCH - self->waiting));
        read_blocks(self, x, y, count);
        if (self->needed > 0)
            drop_masked(self, x, y, count);
        if (self->waiting == TS_COLOR_BATCH)
            count_waiting(self);
        x += count;
    }
}

ts_status ts_count_image_colors(const ts_color_kernels *kernels, const ts_image *image,
                                const ts_cancel *cancel, ts_color_counts *counts, ts_error *error) {
    memset(counts, 0, sizeof *counts);
    batch self = {.kernels = kernels, .image = image, .counts = counts};
    for (self.needed = image->mask ? 4 : 0; self.counted == 0; self.needed--) {
        for (uint32_t y = 0; y < image->height; y += 2) {
            TS_TRY(ts_cancel_row(cancel, y / 2, image->width, error));
            add_row(&self, 0, image->width, y);
        }
        count_waiting(&self);
    }
    return TS_OK;
}

void ts_count_box_colors(const ts_color_kernels *kernels, const ts_image *image, ts_box box,
                         ts_color_counts *counts) {
    batch self = {.kernels = kernels, .image = image, .counts = counts};
    for (uint32_t y = box.y; y < box.y + box.height; y += 2)
        add_row(&self, box.x, least(box.x + box.width, image->width), y);
    count_waiting(&self);
}
