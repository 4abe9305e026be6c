/* Radiance HDR through stb_image, which reads past the end of a cut file or never returns. */
#include "base/number.h"
#include "base/options.h"
#include "image/codecs/stb.h"

/* False if the file ends before `stop` does. */
static bool next_field(const ts_encoded *file, size_t *at, char stop, ts_span *out) {
    const uint8_t *start = file->data + *at, *end = memchr(start, stop, file->size - *at);
    if (!end)
        return false;
    *out = (ts_span){(const char *)start, (size_t)(end - start)};
    *at += out->size + 1;
    return true;
}

static ts_status read_header(const ts_encoded *file, size_t *at, ts_raster *raster,
                             ts_error *error) {
    ts_span line, down, rows, across, columns;
    bool rgbe = false;
    do {
        if (!next_field(file, at, '\n', &line))
            return ts_cut_off(file, error);
        if (memchr(line.text, '\0', line.size)) /* stb would end the header there */
            return ts_damaged(file, "its header is not text", error);
        rgbe |= ts_span_is(line, "FORMAT=32-bit_rle_rgbe");
    } while (line.size > 0);
    if (!next_field(file, at, ' ', &down) || !next_field(file, at, ' ', &rows) ||
        !next_field(file, at, ' ', &across) || !next_field(file, at, '\n', &columns))
        return ts_cut_off(file, error);
    if (!rgbe || !ts_span_is(down, "-Y") || !ts_span_is(across, "+X"))
        return ts_unsupported(file, "other than RGBE rows from the top left", error);
    int64_t width, height;
    if (!ts_parse_integer(columns.text, columns.size, &width) || width < 0 ||
        !ts_parse_integer(rows.text, rows.size, &height) || height < 0)
        return ts_damaged(file, "its size is wrong", error);
    raster->type = TS_SAMPLE_F32;
    return ts_raster_describe(raster, (uint64_t)width, (uint64_t)height, 3, 32, error);
}

static bool starts_runs(const ts_encoded *file, size_t at) {
    return ts_holds(file, at, 4) && file->data[at] == 2 && file->data[at + 1] == 2 &&
           file->data[at + 2] < 128;
}

static ts_status check_rows(const ts_encoded *file, size_t at, const ts_raster *raster,
                            ts_error *error) {
    if (raster->width < 8 || raster->width >= 32768 || !starts_runs(file, at))
        return ts_holds(file, at, 4 * ts_raster_pixels(raster)) ? TS_OK : ts_cut_off(file, error);
    for (uint32_t y = 0; y < raster->height; y++) {
        if (ts_holds(file, at, 4) && !starts_runs(file, at))
            return ts_damaged(file, "a row's header is wrong", error);
        at += 4;
        for (uint32_t done = 0; done < 4 * raster->width;) {
            if (at >= file->size)
                return ts_cut_off(file, error);
            uint32_t count = file->data[at];
            if (count == 0)
                return ts_damaged(file, "a run is empty", error);
            at += count > 128 ? 2 : 1 + count;
            done += count > 128 ? count - 128 : count;
        }
    }
    return at <= file->size ? TS_OK : ts_cut_off(file, error);
}

ts_status ts_read_hdr(const ts_encoded *file, ts_raster *raster, ts_error *error) {
    size_t at = 0;
    TS_TRY(read_header(file, &at, raster, error));
    if (file->header_only)
        return TS_OK;
    TS_TRY(check_rows(file, at, raster, error));
    raster->linear_light = true;
    return ts_stb_decode(file, NULL, raster, error);
}
