/* Draws one line of text on an image. */
#ifndef TS_RENDER_LETTERING_H
#define TS_RENDER_LETTERING_H

#include "base/options.h"
#include "image/pixels/image.h"

enum { TS_LINE_HEIGHT = 16, TS_LINE_CAPACITY = 127 };

typedef struct {
    uint16_t count;
    uint16_t characters[TS_LINE_CAPACITY];
} ts_text_line;

/* From UTF-8. Text that is too long loses its middle, since a path's end says the most. */
void ts_text_set(ts_span text, ts_text_line *out);

uint32_t ts_text_width(const ts_text_line *line);

/* Centres the line, shortened to fit, in a box that lies inside an upright 8-bit image. */
void ts_text_draw(const ts_text_line *line, ts_image *image, uint32_t left, uint32_t top,
                  uint32_t width);

#endif
