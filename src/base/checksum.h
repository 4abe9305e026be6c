/* PNG's two checksums. */
#ifndef TS_BASE_CHECKSUM_H
#define TS_BASE_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

uint32_t ts_crc32(const uint8_t *data, size_t size);
uint32_t ts_adler32(const uint8_t *data, size_t size);

#endif
