#include "base/checksum.h"

#include "base/bytes.h"

enum { SLICES = 8 };

static uint32_t crc_of_byte(uint32_t crc) {
    for (int bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    return crc;
}

/* A CRC is linear, so eight entries give the rest of a table, in well under a microsecond. */
static void fill_tables(uint32_t tables[SLICES][256]) {
    for (size_t slice = 0; slice < SLICES; slice++) {
        uint32_t *table = tables[slice];
        table[0] = 0;
        for (uint32_t bit = 1; bit < 256; bit *= 2) {
            uint32_t before = slice ? tables[slice - 1][bit] : bit;
            uint32_t entry = slice ? before >> 8 ^ tables[0][before & 255] : crc_of_byte(bit);
            for (size_t low = 0; low < bit; low++)
                table[bit + low] = entry ^ table[low];
        }
    }
}

uint32_t ts_crc32(const uint8_t *data, size_t size) {
    enum { WORTH_TABLES = 128 };
    uint32_t crc = UINT32_MAX;
    if (size >= WORTH_TABLES) {
        uint32_t tables[SLICES][256];
        fill_tables(tables);
        for (; size >= SLICES; size -= SLICES, data += SLICES) {
            uint32_t word = ts_load_u32(data) ^ crc;
            crc = tables[3][data[4]] ^ tables[2][data[5]] ^ tables[1][data[6]] ^ tables[0][data[7]];
            for (size_t i = 0; i < 4; i++)
                crc ^= tables[SLICES - 1 - i][word >> 8 * i & 255];
        }
    }
    for (size_t i = 0; i < size; i++)
        crc = crc_of_byte(crc ^ data[i]);
    return ~crc;
}

uint32_t ts_adler32(const uint8_t *data, size_t size) {
    enum { MODULUS = 65521, BLOCK = 2048 }; /* the sums of one block fit 32 bits */
    uint64_t low = 1, high = 0;
    for (size_t at = 0; at < size; at += BLOCK) {
        int16_t count = (int16_t)(size - at < BLOCK ? size - at : BLOCK);
        int32_t sum = 0, weighted = 0;
        for (int16_t i = 0; i < count; i++) {
            sum += data[at + (size_t)i];
            weighted += (int16_t)(count - i) * (int16_t)data[at + (size_t)i];
        }
        high = (high + (uint64_t)count * low + (uint64_t)weighted) % MODULUS;
        low = (low + (uint64_t)sum) % MODULUS;
    }
    return (uint32_t)(high << 16 | low);
}
