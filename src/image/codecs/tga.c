/* TGA through stb_image, which reads past the end of a file and ignores right-to-left rows. */
#include "image/codecs/stb.h"

enum { HEADER_SIZE = 18, MAPPED = 1, COLOUR = 2, GREY = 3, RUN_LENGTH = 8, RIGHT_TO_LEFT = 0x10 };

typedef struct {
    uint32_t id_size, has_map, kind, map_start, map_count, map_bits, width, height, bits, flags;
    bool runs;
} header;

static header read_header(const uint8_t *at) {
    return (header){.id_size = at[0],
                    .has_map = at[1],
                    .kind = at[2] & ~(uint32_t)RUN_LENGTH,
                    .runs = at[2] & RUN_LENGTH,
                    .map_start = ts_load_u16(at + 3),
                    .map_count = ts_load_u16(at + 5),
                    .map_bits = at[7],
                    .width = ts_load_u16(at + 12),
                    .height = ts_load_u16(at + 14),
                    .bits = at[16],
                    .flags = at[17]};
}

static bool is_colour_depth(uint32_t bits) {
    return bits == 15 || bits == 16 || bits == 24 || bits == 32;
}

/* TGA has no signature, so every field must make sense. No text has these control bytes. */
bool ts_is_tga(const uint8_t *start, size_t size) {
    if (size < HEADER_SIZE)
        return false;
    header head = read_header(start);
    bool map_fits = head.has_map ? head.map_count > 0 && is_colour_depth(head.map_bits)
                                 : head.kind != MAPPED && !head.map_start && !head.map_count;
    bool depth_fits =
        head.kind == COLOUR ? is_colour_depth(head.bits) : head.bits == 8 || head.bits == 16;
    uint32_t alpha_bits = head.flags & 0xCF; /* with the two interleaving bits, never used */
    return head.has_map <= 1 && head.kind >= MAPPED && head.kind <= GREY && map_fits &&
           depth_fits && head.width && head.height && (alpha_bits <= 1 || alpha_bits == 8);
}

static bool is_complete(const ts_encoded *file, const header *head) {
    uint64_t at = HEADER_SIZE + head->id_size + head->map_count * ((head->map_bits + 7) / 8);
    uint64_t pixels = (uint64_t)head->width * head->height, size = (head->bits + 7) / 8;
    if (!head->runs)
        return ts_holds(file, at, pixels * size);
    for (uint64_t done = 0; done < pixels;) {
        if (at >= file->size)
            return false;
        uint8_t packet = file->data[at];
        uint64_t count = (packet & 127U) + 1;
        at += 1 + (packet & 128 ? 1 : count) * size;
        done += count;
    }
    return at <= file->size;
}

ts_status ts_read_tga(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    header head = read_header(file->data);
    uint32_t bits = head.kind == MAPPED ? head.map_bits : head.bits;
    uint32_t channels = head.kind == GREY ? bits / 8 : bits == 32 ? 4 : 3;
    TS_TRY(ts_raster_describe(raster, head.width, head.height, channels,
                              head.kind != GREY && bits < 24 ? 5 : 8, error));
    raster->orientation = head.flags & RIGHT_TO_LEFT ? 2 : 1;
    if (!is_complete(file, &head))
        return ts_cut_off(file, error);
    if (file->header_only)
        return TS_OK;
    if (head.has_map && (head.kind != MAPPED || head.map_start))
        return ts_unsupported(file, "a palette that is unused or does not start at 0", error);
    TS_TRY(ts_stb_decode(file, NULL, raster, error));
    ts_raster_ignore_empty_alpha(raster);
    return TS_OK;
}
