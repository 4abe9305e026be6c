/* libjpeg reports only its first warning for a strip or tile, so a harmless one could hide the loss
 * of pixels. Decoding a copy without the harmless faults tells the two apart. */
#ifndef TS_IMAGE_TIFF_TIDY_JPEG_H
#define TS_IMAGE_TIFF_TIDY_JPEG_H

#include <stddef.h>
#include <stdint.h>

enum { TS_TIDY_JPEG_GROWTH = 2 };

/* In place: drops stray bytes and JFIF segments before the first scan, corrects a sequential scan's
 * parameters, and adds an end marker. `jpeg` has room for TS_TIDY_JPEG_GROWTH more bytes. Returns
 * the new size. */
size_t ts_tidy_jpeg(uint8_t *jpeg, size_t size);

#endif
