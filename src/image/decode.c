/* Takes a file from its format's codec to a ts_image. */
#include "image/decode.h"

#include "image/develop.h"
#include "image/format.h"

bool ts_image_recognised(const uint8_t *start, size_t size) {
    return ts_format_is_image(start, size);
}

/* The caller frees the raster, also after a failure. */
static ts_status read_raster(ts_encoded file, const ts_reading *reading, ts_raster *raster,
                             ts_image_facts *facts, ts_error *error) {
    enum { PLAUSIBLE_PIXELS_PER_BYTE = 64 };
    const ts_format *format;
    TS_TRY(ts_format_identify(file.data, file.size, &format, error));
    file.format = format->title;
    ts_status status = format->read(&file, raster, error);
    /* A small file that asks for more memory than there is must not stop a whole import. */
    uint64_t plausible = (uint64_t)file.size * PLAUSIBLE_PIXELS_PER_BYTE;
    if (status == TS_NO_MEMORY && ts_check_claim(&file, raster, plausible, error) != TS_OK)
        return ts_fail(
            error, TS_INVALID,
            "the %s file claims %ux%u pixels in only %zu bytes, more than there is memory for",
            file.format, raster->width, raster->height, file.size);
    TS_TRY(status);
    *facts = ts_develop_facts(format->name, raster, reading);
    return ts_check_page(&file, facts->pages, error);
}

ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error) {
    ts_raster raster = {0};
    ts_encoded request = {.data = file, .size = size, .header_only = true};
    ts_status status = read_raster(request, &(ts_reading){0}, &raster, out, error);
    ts_raster_free(&raster);
    return status;
}

ts_status ts_image_read(const uint8_t *file, size_t size, const ts_reading *reading,
                        uint32_t max_side, ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                        ts_image_facts *facts, ts_error *error) {
    ts_raster raster = {0};
    ts_image_facts unwanted;
    ts_encoded request;
    *out = (ts_image){0};
    if (!facts)
        facts = &unwanted;
    TS_TRY(ts_develop_request(reading, max_side, cpu, cancel, &request, error));
    request.data = file;
    request.size = size;
    ts_status status = read_raster(request, reading, &raster, facts, error);
    if (status == TS_OK)
        status = ts_develop(reading, &raster, cpu, out, facts, error);
    ts_raster_free(&raster);
    return status;
}

ts_status ts_image_decode(const uint8_t *file, size_t size, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image *out, ts_error *error) {
    return ts_image_read(file, size, &(ts_reading){0}, 0, cpu, cancel, out, NULL, error);
}
