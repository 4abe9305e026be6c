/* The boxes and markers are those of ITU-T T.800, annexes I and A. */
#include "image/codecs/jp2_codestream.h"

enum {
    START_OF_TILE_PART = 0xFF90,
    END_OF_CODESTREAM = 0xFFD9,
    MOST_TILES = 65535,
    MOST_TILE_BANDS = 1 << 18, /* OpenJPEG keeps a kilobyte for each band of each tile */
    MOST_SAMPLES = 1 << 30,
};

/* Moves `at` to the body of the first box of that type from there on. */
static bool find_box(const ts_encoded *file, const char *type, size_t *at) {
    enum { LONG_SIZE = 1 };
    while (ts_holds(file, *at, 16)) {
        const uint8_t *box = file->data + *at;
        bool is_long = ts_load_be32(box) == LONG_SIZE;
        uint64_t size = is_long ? __builtin_bswap64(ts_load_u64(box + 8)) : ts_load_be32(box);
        if (ts_has_text(box + 4, 4, type)) {
            *at += is_long ? 16 : 8;
            return true;
        }
        if (size < 8 || !ts_holds(file, *at, size))
            break;
        *at += (size_t)size;
    }
    return false;
}

/* A palette turns one coded band into several. */
static uint32_t palette_bands(const ts_encoded *file) {
    size_t at = 0;
    bool found = !ts_jp2_is_bare(file->data, file->size) && find_box(file, "jp2h", &at) &&
                 find_box(file, "pclr", &at) && ts_holds(file, at, 3);
    return found ? file->data[at + 2] : 0;
}

typedef struct {
    uint64_t length, tiles;
} axis;

/* The SIZ marker gives each axis an end, a start, a tile size and the first tile's start. */
static axis read_axis(const uint8_t *fields) {
    uint64_t end = ts_load_be32(fields), start = ts_load_be32(fields + 8);
    uint64_t tile_size = ts_load_be32(fields + 16), tiles_start = ts_load_be32(fields + 24);
    if (end <= start || tile_size == 0 || tiles_start > start)
        return (axis){0, 0};
    return (axis){end - start, (end - tiles_start + tile_size - 1) / tile_size};
}

static ts_status check_tile_parts(const ts_encoded *file, size_t at, size_t tiles,
                                  ts_error *error) {
    enum { TILE_PART_HEADER = 12, TO_THE_END = 0 };
    uint8_t seen[MOST_TILES / 8 + 1] = {0};
    size_t tiles_seen = 0;
    while (ts_holds(file, at, 4) && ts_load_be16(file->data + at) != START_OF_TILE_PART)
        at += 2U + ts_load_be16(file->data + at + 2);
    while (ts_holds(file, at, TILE_PART_HEADER) &&
           ts_load_be16(file->data + at) == START_OF_TILE_PART) {
        size_t tile = ts_load_be16(file->data + at + 4), size = ts_load_be32(file->data + at + 6);
        if (size == TO_THE_END) {
            size = TILE_PART_HEADER; /* coded data never holds the end marker */
            while (ts_holds(file, at + size, 2) &&
                   ts_load_be16(file->data + at + size) != END_OF_CODESTREAM)
                size++;
        }
        if (tile >= tiles || size < TILE_PART_HEADER)
            return ts_damaged(file, "a tile's header is wrong", error);
        if (!ts_holds(file, at, size))
            return ts_cut_off(file, error);
        tiles_seen += !(seen[tile / 8] >> tile % 8 & 1);
        seen[tile / 8] |= (uint8_t)(1U << tile % 8);
        at += size;
    }
    bool ends = ts_holds(file, at, 2) && ts_load_be16(file->data + at) == END_OF_CODESTREAM;
    return ends && tiles_seen == tiles ? TS_OK : ts_cut_off(file, error);
}

ts_status ts_jp2_check(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    enum { ACROSS_AT = 8, DOWN_AT = 12, BANDS_AT = 40, DEPTH_AT = 42, LEAST_HEADER = 45 };
    size_t at = 0;
    bool found = ts_jp2_is_bare(file->data, file->size) || find_box(file, "jp2c", &at);
    if (!found || !ts_holds(file, at, LEAST_HEADER))
        return ts_cut_off(file, error);
    const uint8_t *header = file->data + at;
    axis across = read_axis(header + ACROSS_AT), down = read_axis(header + DOWN_AT);
    uint32_t bands = ts_load_be16(header + BANDS_AT), mapped = palette_bands(file);
    if (!ts_jp2_is_bare(header, LEAST_HEADER) || !across.tiles || !down.tiles || bands == 0)
        return ts_damaged(file, "its header is wrong", error);
    raster->bands = mapped ? mapped : bands;
    TS_TRY(ts_raster_describe(raster, across.length, down.length, raster->bands,
                              (header[DEPTH_AT] & 0x7FU) + 1, error));
    if (file->header_only)
        return TS_OK;
    if (across.tiles > MOST_TILES || down.tiles > MOST_TILES / across.tiles ||
        across.tiles * down.tiles * bands > MOST_TILE_BANDS)
        return ts_unsupported(file, "more than 65,535 tiles, or 262,144 over all its bands", error);
    uint64_t all_bands = bands > mapped ? bands : mapped;
    if (ts_raster_pixels(raster) * all_bands > MOST_SAMPLES)
        return ts_unsupported(file, "more than 2^30 samples", error);
    TS_TRY(ts_check_claim(file, raster, TS_PIXELS_PER_BYTE * file->size / all_bands, error));
    return check_tile_parts(file, at + 2, (size_t)(across.tiles * down.tiles), error);
}
