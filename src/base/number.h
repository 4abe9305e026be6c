/* Numbers to and from text, whatever locale the host process has set. */
#ifndef TS_BASE_NUMBER_H
#define TS_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Each accepts only a decimal number that fills the whole text and fits the type. */
bool ts_parse_integer(const char *text, size_t size, int64_t *out);
bool ts_parse_real(const char *text, size_t size, double *out);

enum { TS_NUMBER_TEXT = 40 };

/* The fewest digits that read back as the same value. Both return `out`. */
const char *ts_format_float(float value, char out[TS_NUMBER_TEXT]);
const char *ts_format_real(double value, char out[TS_NUMBER_TEXT]);

#endif
