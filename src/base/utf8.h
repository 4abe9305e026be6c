#ifndef TS_BASE_UTF8_H
#define TS_BASE_UTF8_H

#include <stddef.h>

/* The length of the well-formed UTF-8 character that starts `text`, or 0 if there is none. */
size_t ts_utf8_sequence(const char *text, size_t size);

#endif
