/* HEIC and AVIF. libheif decodes each coded picture, and the rest is done here: grids, alpha,
 * cropping, turning and colour. Its versions differ in those, which would move stored vectors, and
 * those before 1.18 refuse the photographs of recent iPhones for their gain maps. */
#include "image/codecs/heif.h"

#include <math.h>
#include <stdlib.h>

#include "image/codecs/heif_tile.h"

/* Whether the ftyp box has a brand that starts with `prefix`. */
static bool has_brand(const uint8_t *start, size_t size, const char *prefix) {
    if (size < 12 || !ts_has_text(start + 4, 4, "ftyp"))
        return false;
    size_t end = ts_load_be32(start) < size ? ts_load_be32(start) : size;
    for (size_t at = 8; at + 4 <= end; at += 4)
        if (ts_has_text(start + at, 4, prefix))
            return true;
    return false;
}

bool ts_is_avif(const uint8_t *start, size_t size) {
    return has_brand(start, size, "avif") || has_brand(start, size, "avis");
}

bool ts_is_heic(const uint8_t *start, size_t size) {
    static const char *const brands[] = {"hei", "hev", "mif1", "mif2", "msf1"};
    for (size_t i = 0; i < TS_COUNT(brands); i++)
        if (has_brand(start, size, brands[i]))
            return !ts_is_avif(start, size);
    return false;
}

bool ts_avif_available(void) {
    return ts_heif_decodes("av01");
}

bool ts_heic_available(void) {
    return ts_heif_decodes("hvc1");
}

static ts_status read_size(const ts_encoded *file, ts_heif_tile *tile, ts_error *error) {
    ts_heif_cursor size = tile->size->body;
    ts_raster checked;
    ts_heif_take(&size, 4);
    tile->width = (uint32_t)ts_heif_take(&size, 4);
    tile->height = (uint32_t)ts_heif_take(&size, 4);
    TS_TRY(ts_raster_describe(&checked, tile->width, tile->height, 1, 8, error));
    return ts_check_claim(file, &checked, TS_PIXELS_PER_BYTE * file->size, error);
}

static ts_status read_tile(const ts_encoded *file, const ts_heif_items *all,
                           const ts_heif_item *item, ts_heif_tile *out, ts_error *error) {
    enum { AV1_FLAGS = 2, AV1_DEEP = 0x40, AV1_TWELVE_BITS = 0x20, AV1_GREY = 0x10 };
    enum { HEVC_CHROMA = 16, HEVC_DEPTH = 17 };
    if (!item)
        return ts_damaged(file, "a tile is missing", error);
    bool is_av1 = ts_heif_is(item->type, "av01");
    if (!is_av1 && !ts_heif_is(item->type, "hvc1"))
        return ts_unsupported(file, "a picture that is not HEVC, AV1 or a grid of them", error);
    *out = (ts_heif_tile){.item = item,
                          .configuration = ts_heif_property(all, item, is_av1 ? "av1C" : "hvcC"),
                          .size = ts_heif_property(all, item, "ispe")};
    size_t last_needed = is_av1 ? AV1_FLAGS : HEVC_DEPTH;
    if (!out->configuration || !out->size || out->configuration->body.left <= last_needed)
        return ts_damaged(file, "a picture lacks its size or its decoder's settings", error);
    const uint8_t *settings = out->configuration->body.at;
    if (is_av1) {
        uint32_t deep_bits = settings[AV1_FLAGS] & AV1_TWELVE_BITS ? 12 : 10;
        out->bits = settings[AV1_FLAGS] & AV1_DEEP ? deep_bits : 8;
        out->grey = settings[AV1_FLAGS] & AV1_GREY;
    } else {
        out->bits = 8U + (settings[HEVC_DEPTH] & 7);
        out->grey = (settings[HEVC_CHROMA] & 3) == 0;
    }
    return read_size(file, out, error);
}

/* A grid of tiles of one size, of which a plain picture has one. */
typedef struct {
    const ts_heif_item *item;
    ts_heif_tile first;
    uint32_t columns, rows;
    uint32_t width, height; /* the last tiles may reach past these */
} picture;

static ts_status read_grid(const ts_encoded *file, const ts_heif_items *all, picture *grid,
                           ts_error *error) {
    enum { LONG_SIZES = 1 };
    ts_buffer data = {0};
    ts_status status = ts_heif_append_data(file, all, grid->item, &data, error);
    ts_heif_cursor fields = {data.data, data.size, false}, inputs = grid->item->inputs;
    size_t size = ts_heif_take(&fields, 2) & LONG_SIZES ? 4 : 2;
    grid->rows = (uint32_t)ts_heif_take(&fields, 1) + 1;
    grid->columns = (uint32_t)ts_heif_take(&fields, 1) + 1;
    grid->width = (uint32_t)ts_heif_take(&fields, size);
    grid->height = (uint32_t)ts_heif_take(&fields, size);
    ts_buffer_free(&data);
    TS_TRY(status);
    if (inputs.left == 0 || inputs.left != grid->item->id_size * grid->rows * grid->columns)
        return ts_damaged(file, "its grid lacks tiles", error);
    const ts_heif_item *first = ts_heif_find(all, ts_heif_take(&inputs, grid->item->id_size));
    TS_TRY(read_tile(file, all, first, &grid->first, error));
    if (grid->width == 0 || grid->width > grid->columns * grid->first.width || grid->height == 0 ||
        grid->height > grid->rows * grid->first.height)
        return ts_damaged(file, "its tiles do not cover its grid", error);
    return TS_OK;
}

static ts_status read_picture(const ts_encoded *file, const ts_heif_items *all,
                              const ts_heif_item *item, picture *out, ts_error *error) {
    *out = (picture){.item = item, .columns = 1, .rows = 1};
    if (ts_heif_is(item->type, "grid"))
        return read_grid(file, all, out, error);
    TS_TRY(read_tile(file, all, item, &out->first, error));
    out->width = out->first.width;
    out->height = out->first.height;
    return TS_OK;
}

/* The stored pixels that are shown, and how. An axis is reversed as seen on the screen. */
typedef struct {
    ts_box shown;
    bool transposed, x_reversed, y_reversed;
} view;

static view turned_anticlockwise(view old) {
    return (view){old.shown, !old.transposed, old.y_reversed, !old.x_reversed};
}

static double take_fraction(ts_heif_cursor *from) {
    double numerator = (int32_t)ts_heif_take(from, 4);
    uint64_t denominator = ts_heif_take(from, 4);
    return denominator ? numerator / (double)denominator : NAN;
}

/* Keeps `size` pixels of an axis, whose centre lies `offset` from that of the whole. */
static bool narrow_axis(double size, double offset, bool reversed, uint32_t *start,
                        uint32_t *length) {
    double kept = floor(size + 0.5), before = floor(offset + (*length - kept) / 2);
    if (!(kept >= 1 && before >= 0 && before + kept <= *length))
        return false;
    *start += (uint32_t)(reversed ? *length - before - kept : before);
    *length = (uint32_t)kept;
    return true;
}

/* A clean aperture that does not fit is ignored, as browsers ignore it. */
static view cropped(view old, ts_heif_cursor clap) {
    double width = take_fraction(&clap), height = take_fraction(&clap);
    double right = take_fraction(&clap), down = take_fraction(&clap);
    ts_box box = old.shown;
    bool fits;
    if (old.transposed)
        fits = narrow_axis(width, right, old.x_reversed, &box.y, &box.height) &&
               narrow_axis(height, down, old.y_reversed, &box.x, &box.width);
    else
        fits = narrow_axis(width, right, old.x_reversed, &box.x, &box.width) &&
               narrow_axis(height, down, old.y_reversed, &box.y, &box.height);
    if (fits)
        old.shown = box;
    return old;
}

/* Applies the picture's transforms in their order. Its EXIF orientation only repeats them. */
static view view_of(const ts_heif_items *all, const picture *image) {
    view result = {.shown = {0, 0, image->width, image->height}};
    ts_heif_cursor list = image->item->properties;
    for (const ts_heif_box *box; (box = ts_heif_next_property(all, image->item, &list));) {
        uint32_t value = box->body.left > 0 ? box->body.at[0] : 0;
        if (ts_heif_is(box->type, "clap"))
            result = cropped(result, box->body);
        else if (ts_heif_is(box->type, "imir") && value & 1)
            result.x_reversed = !result.x_reversed;
        else if (ts_heif_is(box->type, "imir"))
            result.y_reversed = !result.y_reversed;
        else if (ts_heif_is(box->type, "irot"))
            for (uint32_t turns = value & 3; turns > 0; turns--)
                result = turned_anticlockwise(result);
    }
    return result;
}

static uint8_t exif_orientation(view seen) {
    static const uint8_t numbers[2][2][2] = {{{1, 4}, {2, 3}}, {{5, 8}, {6, 7}}};
    return numbers[seen.transposed][seen.x_reversed][seen.y_reversed];
}

/* Gives the tile the coding in a colr box of the item, if there is one. */
static void take_stated_coding(const ts_heif_items *all, const ts_heif_item *item,
                               ts_heif_tile *tile) {
    enum { NCLX_SIZE = 11 };
    ts_heif_cursor list = item->properties;
    for (const ts_heif_box *box; (box = ts_heif_next_property(all, item, &list));) {
        const uint8_t *body = box->body.at;
        if (ts_heif_is(box->type, "colr") && box->body.left >= NCLX_SIZE &&
            ts_has_text(body, 4, "nclx")) {
            tile->states_coding = true;
            tile->coding =
                (ts_heif_coding){ts_load_be16(body + 4), ts_load_be16(body + 8), body[10] >> 7};
        }
    }
}

/* Decoding the shown part of a picture into a raster of that size. */
typedef struct {
    const ts_encoded *file;
    const ts_heif_items *all;
    const picture *image;
    ts_box shown;
    bool is_alpha;
    const ts_raster *raster;
    ts_heif_tile tile;  /* the one in hand */
    uint32_t left, top; /* of that tile in the picture */
} painting;

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

/* The shown part of the tile in hand, in its own pixels. False if there is none. */
static bool find_shown_part(const painting *work, ts_box *out) {
    const ts_heif_tile *any = &work->image->first;
    uint32_t left = larger(work->left, work->shown.x), top = larger(work->top, work->shown.y);
    uint32_t right = smaller(work->left + any->width, work->shown.x + work->shown.width);
    uint32_t bottom = smaller(work->top + any->height, work->shown.y + work->shown.height);
    *out = (ts_box){left - work->left, top - work->top, right - left, bottom - top};
    return left < right && top < bottom;
}

/* What the container says of colour outranks the bitstream, and a grid outranks its tiles. */
static void settle_coding(painting *work) {
    take_stated_coding(work->all, work->tile.item, &work->tile);
    take_stated_coding(work->all, work->image->item, &work->tile);
    if (work->is_alpha) {
        work->tile.states_coding = true;
        work->tile.coding = (ts_heif_coding){.full_range = true};
    }
}

static ts_status paint_frame(const ts_heif_frame *frame, void *context, ts_error *error) {
    const painting *work = context;
    if (work->raster->colours == 3 && !ts_heif_coding_is_known(&frame->coding))
        return ts_unsupported(work->file, "a rare colour matrix", error);
    ts_box part;
    find_shown_part(work, &part);
    ts_heif_paint(frame, part, work->raster, work->left + part.x - work->shown.x,
                  work->top + part.y - work->shown.y);
    return TS_OK;
}

static ts_status paint(painting work, ts_error *error) {
    const picture *image = work.image;
    const ts_heif_tile *first = &image->first;
    ts_heif_cursor inputs = image->item->inputs;
    for (uint32_t index = 0; index < image->rows * image->columns; index++) {
        const ts_heif_item *item = first->item;
        if (item != image->item)
            item = ts_heif_find(work.all, ts_heif_take(&inputs, image->item->id_size));
        work.left = index % image->columns * first->width;
        work.top = index / image->columns * first->height;
        if (!find_shown_part(&work, &(ts_box){0}))
            continue;
        TS_TRY(ts_cancel_poll(work.file->cancel, error));
        TS_TRY(read_tile(work.file, work.all, item, &work.tile, error));
        if (work.tile.width != first->width || work.tile.height != first->height ||
            work.tile.bits != first->bits)
            return ts_damaged(work.file, "its tiles differ in size or depth", error);
        settle_coding(&work);
        TS_TRY(ts_heif_decode_tile(work.file, work.all, &work.tile, paint_frame, &work, error));
    }
    return TS_OK;
}

static ts_status allocate(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    raster->type = raster->file_bits > 8 ? TS_SAMPLE_U16 : TS_SAMPLE_U8;
    raster->maximum = raster->file_bits > 8 ? (1U << raster->file_bits) - 1 : 0;
    TS_TRY(ts_check_claim(file, raster, TS_PIXELS_PER_BYTE * file->size, error));
    return ts_raster_allocate(raster, error);
}

/* Gives the raster, which holds the `shown` pixels of a picture, alpha that is stretched over the
 * `covered` ones. Alpha may have a size and a depth of its own. */
static void merge_alpha(const ts_raster *alpha, ts_box covered, ts_box shown,
                        const ts_raster *raster) {
    const uint32_t from = (1U << alpha->file_bits) - 1, to = (1U << raster->file_bits) - 1;
    const uint64_t left = shown.x - covered.x, top = shown.y - covered.y;
    size_t at = raster->colours;
    for (uint64_t y = top; y < top + shown.height; y++) {
        uint64_t row = y * alpha->height / covered.height * alpha->width;
        for (uint64_t x = left; x < left + shown.width; x++) {
            size_t source = (size_t)(row + x * alpha->width / covered.width);
            uint32_t value = from > UINT8_MAX ? ((const uint16_t *)alpha->samples)[source]
                                              : ((const uint8_t *)alpha->samples)[source];
            value = (value * to + from / 2) / from;
            if (to > UINT8_MAX)
                ((uint16_t *)raster->samples)[at] = (uint16_t)value;
            else
                ((uint8_t *)raster->samples)[at] = (uint8_t)value;
            at += ts_raster_channels(raster);
        }
    }
}

static ts_status paint_alpha(const painting *colours, ts_error *error) {
    const ts_encoded *file = colours->file;
    picture image;
    ts_raster alpha = {.colours = 1};
    TS_TRY(read_picture(file, colours->all, colours->image->item->alpha, &image, error));
    /* An encoder may pad the two differently, and crop each with a clean aperture of its own. */
    ts_box shown = view_of(colours->all, &image).shown;
    TS_TRY(ts_raster_describe(&alpha, shown.width, shown.height, 1, image.first.bits, error));
    TS_TRY(allocate(file, &alpha, error));
    ts_status status = paint(
        (painting){file, colours->all, &image, shown, .is_alpha = true, .raster = &alpha}, error);
    bool cropped_alike =
        shown.width == colours->shown.width && shown.height == colours->shown.height;
    bool is_whole = shown.width == image.width && shown.height == image.height;
    ts_box covered = {0, 0, colours->image->width, colours->image->height};
    if (status == TS_OK)
        merge_alpha(&alpha, is_whole && !cropped_alike ? covered : colours->shown, colours->shown,
                    colours->raster);
    free(alpha.samples);
    return status;
}

/* The primary picture is the first page, and the other whole pictures follow in order of id. */
static const ts_heif_item *find_page(const ts_heif_items *all, uint32_t page, uint32_t *pages) {
    const ts_heif_item *found = page == 0 ? all->primary : NULL;
    *pages = 1;
    for (const ts_heif_item *item = all->items; item < all->items + all->item_count; item++) {
        bool is_picture = ts_heif_is(item->type, "hvc1") || ts_heif_is(item->type, "av01") ||
                          ts_heif_is(item->type, "grid");
        if (!is_picture || item->is_part || item == all->primary)
            continue;
        if (*pages == page)
            found = item;
        ++*pages;
    }
    return found;
}

static ts_status read_page(const ts_encoded *file, const ts_heif_items *all, ts_raster *raster,
                           ts_error *error) {
    const ts_heif_item *item = find_page(all, file->page, &raster->pages);
    if (!item)
        return TS_OK;
    picture image;
    TS_TRY(read_picture(file, all, item, &image, error));
    TS_TRY(ts_heif_need_decoder(file, image.first.item->type, error));
    view seen = view_of(all, &image);
    uint32_t channels = (image.first.grey ? 1U : 3U) + (item->alpha != NULL);
    TS_TRY(ts_raster_describe(raster, seen.shown.width, seen.shown.height, channels,
                              image.first.bits, error));
    raster->orientation = exif_orientation(seen);
    ts_raster_set_channels(raster, channels);
    if (item->alpha && item->premultiplied)
        raster->alpha = TS_ALPHA_PREMULTIPLIED;
    if (file->header_only)
        return TS_OK;
    TS_TRY(allocate(file, raster, error));
    painting work = {file, all, &image, seen.shown, .raster = raster};
    TS_TRY(paint(work, error));
    return item->alpha ? paint_alpha(&work, error) : TS_OK;
}

ts_status ts_read_heif(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    ts_heif_items all = {0};
    ts_status status = ts_heif_items_read(file, &all, error);
    if (status == TS_OK)
        status = read_page(file, &all, raster, error);
    ts_heif_items_free(&all);
    return status;
}
