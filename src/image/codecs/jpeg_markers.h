/* The segments of a JPEG file, and the checks that need no decoding. */
#ifndef TS_IMAGE_CODECS_JPEG_MARKERS_H
#define TS_IMAGE_CODECS_JPEG_MARKERS_H

#include "image/codecs/codec.h"

enum { TS_JPEG_DHT = 0xC4, TS_JPEG_FIRST_RESTART = 0xD0, TS_JPEG_EOI = 0xD9, TS_JPEG_SOS = 0xDA };

/* Start from {.end = 2}, which stands for the SOI marker. */
typedef struct {
    uint8_t marker;
    const uint8_t *body;
    size_t size;
    size_t start, data, end; /* offsets of the marker, a scan's coded data, and what follows */
    uint32_t restarts;       /* markers within a scan's data */
    size_t last_restart;     /* the offset of the last of them, or 0 */
} ts_jpeg_segment;

typedef struct {
    uint8_t id, across, down, quantiser; /* `across` and `down` are its sampling factors */
    bool scanned;
} ts_jpeg_component;

/* What the segments so far have said. Start from {0}. */
typedef struct {
    ts_jpeg_component components[4];
    uint32_t count, most_across, most_down;
    uint32_t restart_interval, scans;
    uint32_t huffman_tables, quantisers; /* a bit for each that is defined */
    bool progressive, has_adobe_marker;
} ts_jpeg_frame;

/* Moves `part` on to the segment after it. False at the end of the bytes. */
bool ts_jpeg_next_segment(const ts_encoded *file, ts_jpeg_segment *part);

/* Checks a segment other than EOI, and records it in the frame and the raster. */
ts_status ts_jpeg_read_segment(const ts_encoded *file, const ts_jpeg_segment *part,
                               ts_jpeg_frame *state, ts_raster *raster, ts_error *error);

/* Reads every segment, and so finds a missing end, table, scan or restart marker. */
ts_status ts_jpeg_walk(const ts_encoded *file, ts_jpeg_frame *state, ts_raster *raster,
                       ts_error *error);

/* The place in the frame of the component with this id, or the frame's count. */
size_t ts_jpeg_component_index(const ts_jpeg_frame *state, uint8_t id);

/* The minimum coded units of a scan of `count` components, one of which is `member`. */
uint32_t ts_jpeg_units(const ts_jpeg_frame *state, const ts_raster *raster, size_t count,
                       const ts_jpeg_component *member);

#endif
