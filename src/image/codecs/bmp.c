/* BMP. stb_image 2.27 refuses run-length coding and a gap before the pixels, drops the end of an
 * OS/2 palette and misplaces the masks of a 56-byte header, so we read it ourselves. */
#include "image/codecs/codec.h"

enum { FILE_HEADER = 14, CORE_HEADER = 12, INFO_HEADER = 40, OS2_HEADER = 64 };
enum { PLAIN, RLE8, RLE4, BIT_FIELDS, ALPHA_BIT_FIELDS = 6 };

typedef struct {
    uint32_t size, pixels_at, bits, coding;
    uint32_t masks[4];
    uint8_t palette[256][3];
} header;

bool ts_is_bmp(const uint8_t *start, size_t size) {
    if (size < FILE_HEADER + 4 || !ts_has_text(start, size, "BM"))
        return false;
    uint32_t header_size = ts_load_u32(start + FILE_HEADER);
    return header_size >= CORE_HEADER && header_size <= 124 && header_size % 4 == 0;
}

static ts_status read_masks(const ts_encoded *file, header *head, ts_error *error) {
    static const uint32_t five_bits[4] = {0x7C00, 0x3E0, 0x1F, 0};
    static const uint32_t eight_bits[4] = {0xFF0000, 0xFF00, 0xFF, 0};
    memcpy(head->masks, head->bits == 16 ? five_bits : eight_bits, sizeof head->masks);
    if (head->coding == PLAIN) {
        head->masks[3] = head->bits == 32 ? 0xFF000000 : 0;
        return TS_OK;
    }
    size_t size = head->size >= 56 || head->coding == ALPHA_BIT_FIELDS ? 16 : 12;
    if (!ts_holds(file, FILE_HEADER + INFO_HEADER, size))
        return ts_cut_off(file, error);
    memcpy(head->masks, file->data + FILE_HEADER + INFO_HEADER, size);
    if (!(head->masks[0] | head->masks[1] | head->masks[2]))
        return ts_damaged(file, "its colour masks are empty", error);
    return TS_OK;
}

/* Returns whether every entry is grey. */
static bool read_palette(const ts_encoded *file, header *head) {
    size_t entry_size = head->size == CORE_HEADER ? 3 : 4, at = FILE_HEADER + head->size;
    bool grey = true;
    for (size_t i = 0; i < 1U << head->bits && at + entry_size <= head->pixels_at; i++) {
        const uint8_t *bgr = file->data + at;
        for (size_t c = 0; c < 3; c++)
            head->palette[i][c] = bgr[2 - c];
        grey &= bgr[0] == bgr[1] && bgr[1] == bgr[2];
        at += entry_size;
    }
    return grey;
}

static bool is_known_coding(const header *head) {
    uint32_t bits = head->bits, coding = head->coding;
    if (coding == BIT_FIELDS || coding == ALPHA_BIT_FIELDS)
        return (bits == 16 || bits == 32) && head->size != OS2_HEADER;
    if (coding == PLAIN)
        return bits == 24 || (bits > 0 && bits <= 32 && !(bits & (bits - 1)));
    return (coding == RLE8 && bits == 8) || (coding == RLE4 && bits == 4);
}

static ts_status read_header(const ts_encoded *file, header *head, ts_raster *raster,
                             ts_error *error) {
    const uint8_t *info = file->data + FILE_HEADER;
    head->size = ts_load_u32(info);
    head->pixels_at = ts_load_u32(file->data + 10);
    if (!ts_holds(file, FILE_HEADER, head->size) || head->pixels_at > file->size)
        return ts_cut_off(file, error);
    bool core = head->size == CORE_HEADER;
    int64_t width = core ? ts_load_u16(info + 4) : (int32_t)ts_load_u32(info + 4);
    int64_t height = core ? ts_load_u16(info + 6) : (int32_t)ts_load_u32(info + 8);
    head->bits = ts_load_u16(info + (core ? 10 : 14));
    head->coding = head->size >= 20 ? ts_load_u32(info + 16) : PLAIN;
    if (!is_known_coding(head))
        return ts_unsupported(file, "a rare coding (JPEG, PNG, Huffman, RLE24 or 64 bits)", error);
    if (width < 0 || head->pixels_at < FILE_HEADER + head->size + (head->bits <= 8 ? 3 : 0))
        return ts_damaged(file, "its header is wrong", error);
    if (head->bits > 8)
        TS_TRY(read_masks(file, head, error));
    uint32_t channels = head->masks[3] ? 4 : head->bits <= 8 && read_palette(file, head) ? 1 : 3;
    ts_raster_set_channels(raster, channels);
    raster->orientation = height < 0 ? 1 : 4; /* rows go up unless the height is negative */
    return ts_raster_describe(raster, (uint64_t)width, (uint64_t)(height < 0 ? -height : height),
                              channels, head->bits < 8 ? head->bits : 8, error);
}

static void paint(const header *head, const ts_raster *raster, size_t pixel, uint32_t index) {
    uint8_t *samples = raster->samples;
    if (raster->colours == 1)
        samples[pixel] = head->palette[index][0];
    else
        memcpy(samples + 3 * pixel, head->palette[index], 3);
}

static void read_masked_row(const header *head, const uint8_t *row, size_t width, size_t channels,
                            uint8_t *out) {
    size_t size = head->bits / 8;
    for (size_t c = 0; c < channels; c++) {
        if (!head->masks[c])
            continue;
        int shift = __builtin_ctz(head->masks[c]);
        uint64_t most = head->masks[c] >> shift;
        if (most == 255 && shift % 8 == 0 && (size_t)shift / 8 < size) {
            for (size_t x = 0; x < width; x++)
                out[x * channels + c] = row[x * size + (size_t)shift / 8];
            continue;
        }
        for (size_t x = 0; x < width; x++) {
            uint32_t pixel = size == 2 ? ts_load_u16(row + 2 * x) : ts_load_u32(row + 4 * x);
            out[x * channels + c] = (uint8_t)((pixel >> shift & most) * 255 / most);
        }
    }
}

static ts_status read_rows(const ts_encoded *file, const header *head, ts_raster *raster,
                           ts_error *error) {
    size_t width = raster->width, channels = ts_raster_channels(raster);
    size_t used = (width * head->bits + 7) / 8, stride = (used + 3) / 4 * 4;
    if (!ts_holds(file, head->pixels_at, (uint64_t)stride * (raster->height - 1) + used))
        return ts_cut_off(file, error);
    TS_TRY(ts_raster_allocate(raster, error));
    for (size_t y = 0; y < raster->height; y++) {
        const uint8_t *row = file->data + head->pixels_at + y * stride;
        if (head->bits > 8)
            read_masked_row(head, row, width, channels,
                            (uint8_t *)raster->samples + y * width * channels);
        else
            for (size_t x = 0; x < width; x++)
                paint(head, raster, y * width + x,
                      head->bits == 8 ? row[x] : ts_packed_sample(row, x, head->bits));
    }
    ts_raster_ignore_empty_alpha(raster);
    return TS_OK;
}

/* Paints the runs if the raster has samples. Returns the pixels covered, or 0 if the file ends or
 * says that the image ends before the last row. */
static uint64_t follow_runs(const ts_encoded *file, const header *head, const ts_raster *raster) {
    enum { END_OF_ROW, END_OF_IMAGE, MOVE };
    uint64_t x = 0, y = 0, covered = 0;
    for (size_t at = head->pixels_at; y < raster->height;) {
        if (!ts_holds(file, at, 2))
            return y + 1 == raster->height && x >= raster->width ? covered : 0;
        const uint8_t *code = file->data + at;
        bool repeats = code[0] > 0;
        size_t count = repeats ? code[0] : code[1];
        size_t size = repeats || count < MOVE ? 0
                      : count == MOVE         ? 2
                                              : (count * head->bits + 15) / 16 * 2;
        if (!ts_holds(file, at + 2, size))
            return 0;
        at += 2 + size;
        if (!repeats && count == END_OF_IMAGE)
            return y + 1 == raster->height ? covered : 0;
        if (!repeats && count <= MOVE) {
            x = count == END_OF_ROW ? 0 : x + code[2];
            y += count == END_OF_ROW ? 1 : code[3];
            continue;
        }
        for (size_t i = 0; raster->samples && i < count && x + i < raster->width; i++)
            paint(head, raster, y * raster->width + x + i,
                  repeats ? ts_packed_sample(code + 1, head->bits == 4 ? i % 2 : 0, head->bits)
                          : ts_packed_sample(code + 2, i, head->bits));
        x += count;
        covered += count;
    }
    return covered;
}

static ts_status read_runs(const ts_encoded *file, const header *head, ts_raster *raster,
                           ts_error *error) {
    uint64_t covered = follow_runs(file, head, raster);
    if (covered == 0)
        return ts_cut_off(file, error);
    TS_TRY(ts_check_claim(file, raster, TS_CANVAS_PER_PIXEL * covered, error));
    TS_TRY(ts_raster_allocate(raster, error));
    for (size_t i = 0; i < ts_raster_pixels(raster); i++)
        paint(head, raster, i, 0);
    follow_runs(file, head, raster);
    return TS_OK;
}

ts_status ts_read_bmp(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    header head = {0};
    TS_TRY(read_header(file, &head, raster, error));
    if (file->header_only)
        return TS_OK;
    return head.coding == RLE8 || head.coding == RLE4 ? read_runs(file, &head, raster, error)
                                                      : read_rows(file, &head, raster, error);
}
