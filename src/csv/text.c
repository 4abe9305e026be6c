#include "csv/text.h"

#include <string.h>

#include "base/bytes.h"
#include "text/unicode.h"
#include "text/western.h"

enum { BYTE_ORDER_MARK = 0xFEFF, DOS_END_OF_FILE = 0x1A };

/* The raw bytes at hand: enough for a whole character, unless the file ends or fails first. */
static size_t raw_available(ts_text *text) {
    size_t left = text->raw_size - text->raw_at;
    if (left >= TS_UTF8_LONGEST || feof(text->file))
        return left;
    if (text->status == TS_OK)
        text->status = ts_cancel_poll(text->cancel, &text->error);
    if (text->status != TS_OK)
        return 0;
    memmove(text->raw, text->raw + text->raw_at, left);
    text->raw_at = 0;
    text->raw_size = left + fread(text->raw + left, 1, sizeof text->raw - left, text->file);
    if (ferror(text->file))
        text->status = ts_fail(&text->error, TS_INVALID, "the file could not be read");
    return text->raw_size;
}

static uint32_t code_unit(const uint8_t *bytes, size_t size, bool big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < size; i++)
        unit = unit << 8 | bytes[big_endian ? i : size - 1 - i];
    return unit;
}

static bool is_surrogate(uint32_t code) {
    return code >= 0xD800 && code <= 0xDFFF;
}

/* These give the number of bytes that the first character takes, or 0 if it is malformed. */
static size_t decode_utf16(const uint8_t *bytes, size_t size, bool big_endian, uint32_t *code) {
    if (size < 2)
        return 0;
    *code = code_unit(bytes, 2, big_endian);
    if (!is_surrogate(*code))
        return 2;
    uint32_t low = size < 4 ? 0 : code_unit(bytes + 2, 2, big_endian);
    if (*code >= 0xDC00 || low < 0xDC00 || low > 0xDFFF)
        return 0;
    *code = 0x10000 + ((*code - 0xD800) << 10 | (low - 0xDC00));
    return 4;
}

static size_t decode(const ts_text *text, const uint8_t *bytes, size_t size, uint32_t *code) {
    ts_encoding encoding = text->encoding;
    switch (encoding) {
    case TS_UTF16_LE:
    case TS_UTF16_BE:
        return decode_utf16(bytes, size, encoding == TS_UTF16_BE, code);
    case TS_UTF32_LE:
    case TS_UTF32_BE:
        *code = size < 4 ? UINT32_MAX : code_unit(bytes, 4, encoding == TS_UTF32_BE);
        return *code > 0x10FFFF || is_surrogate(*code) ? 0 : 4;
    case TS_WINDOWS_1252:
        *code = ts_windows_1252(bytes[0]);
        return 1;
    case TS_CODE_PAGE:
        return ts_converter_decode(text->converter, bytes, size, code);
    default:
        return ts_utf8_decode((const char *)bytes, size, code);
    }
}

static const char *encoding_name(const ts_text *text) {
    static const char *const names[TS_CODE_PAGE] = {
        [TS_UTF8] = "UTF-8",      [TS_UTF16_LE] = "UTF-16", [TS_UTF16_BE] = "UTF-16",
        [TS_UTF32_LE] = "UTF-32", [TS_UTF32_BE] = "UTF-32", [TS_WINDOWS_1252] = "Windows-1252",
    };
    return text->encoding == TS_CODE_PAGE ? text->code_page->name : names[text->encoding];
}

bool ts_text_refill(ts_text *text) {
    text->at = text->size = 0;
    while (text->size + TS_UTF8_LONGEST <= sizeof text->decoded) {
        size_t available = raw_available(text);
        if (available == 0 || text->status != TS_OK)
            break;
        uint32_t code = 0;
        size_t length = decode(text, text->raw + text->raw_at, available, &code);
        if (length == 0 || code == 0) {
            /* Fail only once all before it has been read, so that the reader knows the line. */
            if (text->size == 0)
                text->status = ts_fail(&text->error, TS_INVALID,
                                       "this is not %s text%s; save the file as UTF-8 CSV, or give "
                                       "encoding=utf-8, utf-16 or a code page such as windows-1252",
                                       encoding_name(text), length ? ": it has a NUL" : "");
            break;
        }
        text->raw_at += length;
        /* Files that were joined end to end have these marks in the middle too. */
        if (code != BYTE_ORDER_MARK && code != DOS_END_OF_FILE)
            text->size += ts_utf8_encode(code, text->decoded + text->size);
    }
    return text->size > 0;
}

void ts_text_rewind(ts_text *text) {
    text->at = text->size = text->raw_at = text->raw_size = 0;
    clearerr(text->file);
    text->status = fseek(text->file, 0, SEEK_SET) == 0
                       ? TS_OK
                       : ts_fail(&text->error, TS_INVALID, "the file could not be read");
}

static bool starts_with(const ts_text *text, const char *mark, size_t size) {
    return text->raw_size >= size && memcmp(text->raw, mark, size) == 0;
}

static ts_status refuse_other_formats(const ts_text *text, ts_error *error) {
    static const struct {
        const char *mark;
        const char *what;
    } formats[] = {
        {"PK\3\4", "a workbook (.xlsx, .ods) or a ZIP archive; save it as CSV, or unpack it"},
        {"\xD0\xCF\x11\xE0", "a workbook (.xls); save it as CSV"},
        {"\x1F\x8B", "compressed with gzip; unpack it"},
        {"SQLite format 3", "a database; give a CSV file or a folder"},
    };
    for (size_t i = 0; i < TS_COUNT(formats); i++)
        if (starts_with(text, formats[i].mark, strlen(formats[i].mark)))
            return ts_fail(error, TS_INVALID, "the file is %s", formats[i].what);
    return TS_OK;
}

/* From a byte-order mark, or from the zero bytes that ASCII has in UTF-16. */
static ts_encoding evident_encoding(const ts_text *text) {
    static const struct {
        const char *mark;
        size_t size;
        ts_encoding encoding;
    } marks[] = {
        {"\xEF\xBB\xBF", 3, TS_UTF8}, {"\xFF\xFE\0\0", 4, TS_UTF32_LE},
        {"\xFF\xFE", 2, TS_UTF16_LE}, {"\0\0\xFE\xFF", 4, TS_UTF32_BE},
        {"\xFE\xFF", 2, TS_UTF16_BE},
    };
    for (size_t i = 0; i < TS_COUNT(marks); i++)
        if (starts_with(text, marks[i].mark, marks[i].size))
            return marks[i].encoding;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < text->raw_size; i++)
        zeros[i % 2] += text->raw[i] == 0;
    if (zeros[0] + zeros[1] <= text->raw_size / 32)
        return TS_DETECT_ENCODING;
    return zeros[0] > zeros[1] ? TS_UTF16_BE : TS_UTF16_LE;
}

/* UTF-8 if the whole file is; Windows-1252 if none of it is, and it reads as Western text. */
static ts_status survey(ts_text *text, ts_error *error) {
    int64_t line = 1;
    int64_t first_other_line = 0;
    bool has_utf8 = false;
    ts_western_survey western = {0};
    uint8_t previous = 0;
    for (size_t available; (available = raw_available(text)) > 0 && text->status == TS_OK;) {
        const uint8_t *at = text->raw + text->raw_at;
        size_t length = *at < 0x80 ? 1 : ts_utf8_sequence((const char *)at, available);
        if (length == 0 && first_other_line == 0)
            first_other_line = line;
        has_utf8 |= length > 1;
        ts_western_add(&western, *at, line);
        if (*at == '\r' || (*at == '\n' && previous != '\r'))
            line++;
        previous = *at;
        text->raw_at += length > 0 ? length : 1;
    }
    if (text->status != TS_OK)
        return ts_fail(error, text->status, "%s", text->error.message);
    text->encoding = first_other_line > 0 ? TS_WINDOWS_1252 : TS_UTF8;
    if (text->encoding == TS_UTF8)
        return TS_OK;
    if (ts_western_finish(&western, &text->doubtful_line) && !has_utf8)
        return TS_OK;
    return ts_fail(
        error, TS_INVALID,
        "line %lld is not UTF-8, and the file's encoding is unclear; save it as UTF-8, or "
        "give encoding=windows-1252 (Western), windows-1250 (Central European), "
        "windows-1251 (Cyrillic), windows-1254 (Turkish), shift_jis, gbk or another code page",
        (long long)first_other_line);
}

void ts_text_close(ts_text *text) {
    ts_converter_free(text->converter);
    text->converter = NULL;
}

ts_status ts_text_open(ts_text *text, FILE *file, ts_encoding encoding,
                       const ts_code_page *code_page, const ts_cancel *cancel, ts_error *error) {
    text->file = file;
    text->cancel = cancel;
    text->code_page = code_page;
    if (encoding == TS_CODE_PAGE)
        TS_TRY(ts_converter_new(code_page, &text->converter, error));
    ts_text_rewind(text);
    (void)raw_available(text);
    if (text->status != TS_OK)
        return ts_fail(error, text->status, "%s", text->error.message);
    TS_TRY(refuse_other_formats(text, error));
    ts_encoding evident = evident_encoding(text);
    if (encoding == TS_UTF16)
        encoding = evident == TS_UTF16_BE ? TS_UTF16_BE : TS_UTF16_LE;
    text->encoding = encoding == TS_DETECT_ENCODING ? evident : encoding;
    if (text->encoding == TS_DETECT_ENCODING)
        TS_TRY(survey(text, error));
    ts_text_rewind(text);
    return TS_OK;
}
