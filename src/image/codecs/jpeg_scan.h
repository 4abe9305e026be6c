/* Follows a scan's Huffman codes, computing no pixel, to learn exactly where its data ends. */
#ifndef TS_IMAGE_CODECS_JPEG_SCAN_H
#define TS_IMAGE_CODECS_JPEG_SCAN_H

#include "base/buffer.h"
#include "image/codecs/jpeg_markers.h"

/* What lasts from one scan to the next. Start from {0}. */
typedef struct {
    const uint8_t *tables[8]; /* DC then AC: 16 counts of codes by length, then the symbols */
    uint64_t *nonzero[4];     /* progressive: of each block, a bit for each coefficient */
    uint64_t finished[4];     /* of each component, a bit for each coefficient sent in full */
} ts_jpeg_scanner;

/* Takes the tables of a DHT segment that ts_jpeg_read_segment has passed. */
void ts_jpeg_scanner_define(ts_jpeg_scanner *scanner, const ts_jpeg_segment *tables);

/* Appends the data of a scan that ts_jpeg_read_segment has passed, without the bytes that no code
 * uses. Fails unless every block is there. */
ts_status ts_jpeg_scanner_copy(ts_jpeg_scanner *scanner, const ts_encoded *file,
                               const ts_jpeg_segment *part, const ts_jpeg_frame *frame,
                               const ts_raster *raster, ts_buffer *out, ts_error *error);

/* Whether the scans so far hold every bit of every coefficient. */
bool ts_jpeg_scanner_finished(const ts_jpeg_scanner *scanner, const ts_jpeg_frame *frame);

void ts_jpeg_scanner_free(ts_jpeg_scanner *scanner);

#endif
