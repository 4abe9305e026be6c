/* Tells a file's format by its contents, and takes it from its codec to a ts_image. */
#include "image/decode.h"

#include <stdlib.h>

#include "image/codecs/codec.h"
#include "image/format.h"

bool ts_image_recognised(const uint8_t *start, size_t size) {
    return ts_format_is_image(start, size);
}

static ts_status read_raster(ts_encoded file, ts_raster *raster, ts_image_facts *facts,
                             ts_error *error) {
    const ts_format *found;
    TS_TRY(ts_format_identify(file.data, file.size, &found, error));
    file.format = found->title;
    ts_status status = found->read(&file, raster, error);
    /* A small file that asks for more memory than there is must not stop a whole import. */
    if (status == TS_NO_MEMORY &&
        ts_check_claim(&file, raster, (uint64_t)file.size * 64, error) != TS_OK)
        status = ts_fail(
            error, TS_INVALID,
            "the %s file claims %ux%u pixels in only %zu bytes, more than there is memory for",
            file.format, raster->width, raster->height, file.size);
    uint32_t pages = raster->pages ? raster->pages : 1;
    if (status == TS_OK && file.page >= pages)
        status = ts_fail(error, TS_INVALID, "option page is %u, but the %s file has %u page%s",
                         file.page + 1, file.format, pages, pages == 1 ? "" : "s");
    if (status != TS_OK) {
        free(raster->samples);
        return status;
    }
    bool transposed = ts_orientation_transposes(raster->orientation);
    uint32_t width = raster->full_width ? raster->full_width : raster->width;
    uint32_t height = raster->full_height ? raster->full_height : raster->height;
    *facts = (ts_image_facts){.format = found->name,
                              .width = transposed ? height : width,
                              .height = transposed ? width : height,
                              .channels = raster->file_channels,
                              .bits = raster->file_bits,
                              .pages = pages,
                              .bands = raster->bands ? raster->bands : raster->file_channels};
    return TS_OK;
}

ts_status ts_image_inspect(const uint8_t *file, size_t size, ts_image_facts *out, ts_error *error) {
    ts_raster raster = {0};
    return read_raster((ts_encoded){.data = file, .size = size, .header_only = true}, &raster, out,
                       error);
}

ts_status ts_image_read(const uint8_t *file, size_t size, const ts_reading *reading,
                        uint32_t max_side, ts_cpu cpu, const ts_cancel *cancel, ts_image *out,
                        ts_image_facts *facts, ts_error *error) {
    ts_raster raster = {0};
    ts_image_facts unwanted;
    *out = (ts_image){0};
    ts_encoded encoded = {.data = file,
                          .size = size,
                          .cancel = cancel,
                          .cpu = cpu,
                          .page = reading->page ? reading->page - 1 : 0,
                          .bands = reading->bands,
                          .fast = reading->fast,
                          .least_side = reading->fast ? max_side : 0};
    TS_TRY(read_raster(encoded, &raster, facts ? facts : &unwanted, error));
    ts_raster_level(&raster);
    ts_raster_flatten(&raster);
    bool transposed = ts_orientation_transposes(raster.orientation);
    *out = (ts_image){.width = transposed ? raster.height : raster.width,
                      .height = transposed ? raster.width : raster.height,
                      .channels = raster.colours,
                      .cpu = cpu,
                      .pixels = raster.samples,
                      .wide = raster.type == TS_SAMPLE_U16,
                      .orientation = raster.orientation};
    return TS_OK;
}

ts_status ts_image_decode(const uint8_t *file, size_t size, ts_cpu cpu, const ts_cancel *cancel,
                          ts_image *out, ts_error *error) {
    return ts_image_read(file, size, &(ts_reading){0}, 0, cpu, cancel, out, NULL, error);
}
