#include "text/code_page.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "text/unicode.h"

enum { LONGEST_CHARACTER = 4 }; /* bytes, in GB 18030 */

/* The East Asian names stand for Windows' wider versions, which is what spreadsheets save. */
static const ts_code_page pages[] = {
    {"windows-1250", "", "CP1250", 1250},
    {"windows-1251", "", "CP1251", 1251},
    {"windows-1253", "", "CP1253", 1253},
    {"windows-1254", "", "CP1254", 1254},
    {"windows-1255", "", "CP1255", 1255},
    {"windows-1256", "", "CP1256", 1256},
    {"windows-1257", "", "CP1257", 1257},
    {"windows-1258", "", "CP1258", 1258},
    {"windows-874", "tis-620", "CP874", 874},
    {"shift_jis", "cp932", "CP932", 932},
    {"sjis", "windows-31j", "CP932", 932},
    {"gbk", "cp936", "GBK", 936},
    {"gb2312", "", "GBK", 936},
    {"gb18030", "", "GB18030", 54936},
    {"big5", "cp950", "CP950", 950},
    {"euc-kr", "cp949", "CP949", 949},
    {"euc-jp", "", "EUC-JP", 20932},
    {"iso-8859-2", "latin2", "ISO-8859-2", 28592},
    {"iso-8859-5", "", "ISO-8859-5", 28595},
    {"iso-8859-7", "", "ISO-8859-7", 28597},
    {"iso-8859-9", "latin5", "ISO-8859-9", 28599},
    {"iso-8859-13", "latin7", "ISO-8859-13", 28603},
    {"iso-8859-15", "latin9", "ISO-8859-15", 28605},
    {"koi8-r", "", "KOI8-R", 20866},
    {"koi8-u", "", "KOI8-U", 21866},
    {"cp437", "ibm437", "CP437", 437},
    {"cp850", "ibm850", "CP850", 850},
    {"cp852", "ibm852", "CP852", 852},
    {"cp866", "ibm866", "CP866", 866},
    {"macintosh", "mac-roman", "MACINTOSH", 10000},
};

const char ts_code_page_names[] =
    "windows-1250 to windows-1258, windows-874, shift_jis, euc-jp, gbk, gb18030, big5, euc-kr, "
    "iso-8859-2, -5, -7, -9, -13 or -15, koi8-r, koi8-u, cp437, cp850, cp852, cp866, macintosh";

/* Writes a name's letters and digits in small letters, and returns them past any "windows" or "cp".
 */
static const char *essence(const char *name, char *out, size_t capacity) {
    size_t size = 0;
    for (; *name && size + 1 < capacity; name++)
        if (!strchr("-_ ", *name))
            out[size++] = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);
    out[size] = '\0';
    if (strncmp(out, "windows", 7) == 0)
        return out + 7;
    return strncmp(out, "cp", 2) == 0 ? out + 2 : out;
}

bool ts_same_encoding_name(const char *a, const char *b) {
    char a_letters[32];
    char b_letters[32];
    return *b && strcmp(essence(a, a_letters, sizeof a_letters),
                        essence(b, b_letters, sizeof b_letters)) == 0;
}

const ts_code_page *ts_code_page_named(const char *name) {
    for (size_t i = 0; i < TS_COUNT(pages); i++)
        if (ts_same_encoding_name(name, pages[i].name) ||
            ts_same_encoding_name(name, pages[i].other_name))
            return &pages[i];
    return NULL;
}

static ts_status unavailable(const ts_code_page *page, ts_error *error) {
    return ts_fail(error, TS_INVALID, "this system has no converter for %s; save the file as UTF-8",
                   page->name);
}

#ifdef _WIN32
#include <windows.h>

struct ts_converter {
    unsigned page;
};

static ts_status start(ts_converter *converter, const ts_code_page *page, ts_error *error) {
    converter->page = page->windows_number;
    return IsValidCodePage(converter->page) ? TS_OK : unavailable(page, error);
}

static void stop(ts_converter *converter) {
    (void)converter;
}

/* Whether the bytes are exactly one character. */
static bool convert(ts_converter *converter, const uint8_t *bytes, size_t size, uint32_t *code) {
    wchar_t wide[2];
    int count = MultiByteToWideChar(converter->page, MB_ERR_INVALID_CHARS, (const char *)bytes,
                                    (int)size, wide, 2);
    if (count == 2 && IS_SURROGATE_PAIR(wide[0], wide[1]))
        *code = 0x10000 + ((uint32_t)(wide[0] - 0xD800) << 10 | (uint32_t)(wide[1] - 0xDC00));
    else if (count == 1)
        *code = wide[0];
    else
        return false;
    return true;
}
#else
#include <iconv.h>

struct ts_converter {
    iconv_t handle;
};

static ts_status start(ts_converter *converter, const ts_code_page *page, ts_error *error) {
    converter->handle = iconv_open("UTF-8", page->iconv_name);
    if ((intptr_t)converter->handle != -1)
        return TS_OK;
    return errno == ENOMEM ? ts_no_memory(error) : unavailable(page, error);
}

static void stop(ts_converter *converter) {
    (void)iconv_close(converter->handle);
}

/* Whether the bytes are exactly one character. */
static bool convert(ts_converter *converter, const uint8_t *bytes, size_t size, uint32_t *code) {
    char input[LONGEST_CHARACTER];
    char output[TS_UTF8_LONGEST];
    char *from = memcpy(input, bytes, size);
    char *to = output;
    size_t room = sizeof output;
    bool converted = iconv(converter->handle, &from, &size, &to, &room) == 0;
    /* Some converters hold a letter back, in case an accent follows. */
    (void)iconv(converter->handle, NULL, NULL, &to, &room);
    size_t length = sizeof output - room;
    return converted && length > 0 && ts_utf8_decode(output, length, code) == length;
}
#endif

ts_status ts_converter_new(const ts_code_page *page, ts_converter **out, ts_error *error) {
    ts_converter *converter = malloc(sizeof *converter);
    if (!converter)
        return ts_no_memory(error);
    ts_status status = start(converter, page, error);
    if (status == TS_OK)
        *out = converter;
    else
        free(converter);
    return status;
}

void ts_converter_free(ts_converter *converter) {
    if (converter)
        stop(converter);
    free(converter);
}

size_t ts_converter_decode(ts_converter *converter, const uint8_t *bytes, size_t size,
                           uint32_t *code) {
    *code = bytes[0];
    if (bytes[0] < 0x80) /* ASCII in all of them, the backslash of a Japanese path included */
        return 1;
    for (size_t length = 1; length <= size && length <= LONGEST_CHARACTER; length++)
        if (convert(converter, bytes, length, code))
            return length;
    return 0;
}
