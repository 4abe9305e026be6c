/* Each rule is a spelling that is common in text from another code page when it is read as
 * Windows-1252, and rare in every Western language. The bytes' letters, in both readings:
 *
 *   9A 9E 9C B3 B9 BF BA E2 E3 E6 E7 E8 EA EC EE F0 F1 F2 F5 F8 F9 FB FD FE
 *   š  ž  œ  ³  ¹  ¿  º  â  ã  æ  ç  è  ê  ì  î  ð  ñ  ò  õ  ø  ù  û  ý  þ    Western
 *   š  ž  ś  ł  ą  ż  ş  â  ă  ć  ç  č  ę  ě  î  đ  ń  ň  ő  ř  ů  ű  ý  ţ    Central European
 *                                                ğ                    ı  ş    Turkish
 *                        ā        ē           ī  š           ų     ū     ž    Baltic */
#include "text/western.h"

#include <string.h>

#include "base/bytes.h"

/* Bytes 0x80 to 0x9F. The five that the code page leaves out stand for themselves. */
static const uint16_t windows_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

uint32_t ts_windows_1252(uint8_t byte) {
    return byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
}

/* A file is refused if one in so many of its accented words is odd. */
enum { WORDS_PER_ODD_WORD = 8 };

#define VOWELS "aeiouy\xE1\xE9\xED\xF3\xFA\xFD"
#define CONSONANTS "bcdfghjklmnpqrstvwxz\x9A\x9E"
#define LETTERS VOWELS CONSONANTS "\xE8\xEA\xEC\xE6\xF8\xF9\xB3\xB9\x9C\xBF"
#define END " "

/* A letter is odd if one of `before` precedes it and one of `after` follows it. Null is anything,
 * and a space is the edge of the word. */
static const struct {
    const char *before, *letters, *after;
} odd_spellings[] = {
    /* Polish: the signs that stand for l with a stroke, a with a hook and z with a dot. */
    {NULL, "\xB3\xB9\xBE\xBC\xA5\xAF", LETTERS},
    {VOWELS "\xEA\xB9", "\xB3\xBF\xBE", NULL},
    {LETTERS, "\xBF\xA3\xA1\xB1\xB6", LETTERS},
    {END, "\xA3", VOWELS},
    {NULL, "\x9C", "cmprw\xE6" END},
    {NULL, "\xEA", "bdgkwz\xB3"},
    {VOWELS, "\xF1", CONSONANTS END},
    /* Czech, Slovak, Slovene and Croatian: letters with a caron, and u with a ring. */
    {NULL, "\xE8", "aeouk\xE1\xE9\xED"},
    {"ai", "\xE8", END},
    {NULL, "\xEC\xF9", LETTERS},
    {NULL, "\xF8", "\xE1\xE9\xED\xFD\xEC"},
    {"dtpbkh", "\xF8", "ia"},
    {VOWELS, "\xF8", NULL},
    {NULL, "\xF2", VOWELS},
    {"e", "\xF2", END},
    {"iuo", "\xE6", "aeiu" END},
    /* Hungarian double accents, and Romanian a with a breve and s with a cedilla. */
    {NULL, "\xF5", END},
    {NULL, "\xFB", VOWELS},
    {"fnsyz", "\xFB", END},
    {NULL, "\xE3", "bcdmnprt"},
    {"cdt", "\xE3", END},
    {NULL, "\xBA\xAA", VOWELS "t"},
    /* Latvian and Lithuanian long vowels. */
    {CONSONANTS, "\xE7", "djlnrstz"},
    {NULL, "\xE2\xEE", "jk" END},
    {"i", "\xF8", END},
};

/* Runs of bytes that are odd wherever they stand. A space is the edge of the word. */
static const char *const odd_runs[] = {
    "d\370ev", "t\370ec", "p\370e", "k\370em", " \370ez", "\350no",  "\350na", "\350ni", "\350it",
    "\350ic",  "\350in",  " \350l", "tr\343 ", "ur\343 ", "cl\343 ", "\365z",  "\365f",
};

/* A word that has one of the first and one of the second is odd. */
static const char *const odd_pairs[][2] = {
    {"\x9A\x9E", "\xE6\xE8\xEC\xF0\xF2\xF8\xF9"},
    {"\xE1\xED\xFD", "\xE8\xEC\xF2\xF9\xFB"},
    {"\xE2", "\xE7\xEE\xFB\xF0"},
    {"\xF0\xFE", "\xE7\xFC\xEB\xE0\xEE\xFB"},
};

/* Western languages' letters. A word with no plain letter keeps to one of these. */
static const char *const alphabets[] = {
    "\xE4\xF6\xFC\xDF\xE5\xE6\xF8\xE9",
    "\xE0\xE2\xE7\xE8\xE9\xEA\xEB\xEE\xEF\xF4\xF9\xFB\xFC\xFF\x9C\xE6\xEC\xF2",
    "\xE1\xE9\xED\xF3\xFA\xF1\xFC\xE3\xF5\xE7\xE2\xEA\xF4\xE0\xE8",
    "\xE1\xE9\xED\xF3\xFA\xFD\xF0\xFE\xE6\xF6",
};

static uint8_t small_letter(uint8_t byte) {
    if ((byte >= 'A' && byte <= 'Z') || (byte >= 0xC0 && byte <= 0xDE && byte != 0xD7))
        return (uint8_t)(byte + 0x20);
    return byte == 0x8A || byte == 0x8C || byte == 0x8E ? (uint8_t)(byte + 0x10) : byte;
}

/* Also the signs that are letters in the Central European code pages. */
static bool is_letter(uint8_t small) {
    if (small < 0x80)
        return small >= 'a' && small <= 'z';
    return (small >= 0xDF && small != 0xF7) ||
           strchr("\x9A\x9C\x9E\x9F\xA1\xA3\xA5\xAA\xAF\xB1\xB3\xB6\xB9\xBA\xBC\xBE\xBF", small);
}

static bool has_odd_spelling(const char *word) {
    for (const char *at = word + 1; at[1]; at++)
        for (size_t i = 0; i < TS_COUNT(odd_spellings) && (uint8_t)*at >= 0x80; i++)
            if (strchr(odd_spellings[i].letters, *at) &&
                (!odd_spellings[i].before || strchr(odd_spellings[i].before, at[-1])) &&
                (!odd_spellings[i].after || strchr(odd_spellings[i].after, at[1])))
                return true;
    for (size_t i = 0; i < TS_COUNT(odd_runs); i++)
        if (strstr(word, odd_runs[i]))
            return true;
    for (size_t i = 0; i < TS_COUNT(odd_pairs); i++)
        if (strpbrk(word, odd_pairs[i][0]) && strpbrk(word, odd_pairs[i][1]))
            return true;
    return false;
}

/* For a word of accented letters only, as a short Cyrillic or Greek one seems to be. */
static bool mixes_alphabets(const char *word, size_t size) {
    for (size_t i = 0; i < TS_COUNT(alphabets); i++)
        if (strspn(word + 1, alphabets[i]) == size)
            return false;
    return size >= 3 && (uint8_t)word[1] >= 0xDF;
}

/* Turkish has s with a cedilla, soft g and dotless i where Icelandic has thorn, eth and y with an
 * acute. Icelandic puts thorn first, and eth before a few endings. */
static bool could_be_turkish(const char *word) {
    const char *eth = strchr(word, '\xF0');
    if (strchr(word + 2, '\xFE') || strchr(word, '\xFD') || strstr(word, "\376e"))
        return true;
    return eth && strcmp(eth + 1, "ur ") != 0 && strcmp(eth + 1, "i ") != 0;
}

/* Hungarian has o and u with a double acute where Portuguese has o with a tilde, always before e,
 * and where Estonian and French have letters that never meet a plain acute on a, i, o or u. */
static bool could_be_hungarian(const char *word) {
    const char *tilde = strchr(word, '\xF5');
    return (tilde && tilde[1] != 'e') || strchr(word, '\xFB');
}

/* Spellings that are too likely in a Western language to refuse, and too likely in another to pass
 * in silence. French has e with a grave before a silent e, and Italian at the end. */
static bool is_doubtful(const char *word) {
    const char *grave = strchr(word, '\xE8');
    if (grave && grave[1] != ' ' && grave[1] != 's' &&
        grave[1 + strcspn(grave + 1, VOWELS END)] != 'e')
        return true;
    return strpbrk(word, "\xF0\xFE") || strstr(word, "a\xE6") || strstr(word, "e\xE6") ||
           (strlen(word) > 6 && (strstr(word, "\xB9 ") || strstr(word, "\xEA ")));
}

static void add_tally(ts_word_tally *total, ts_word_tally more) {
    if (total->words == 0)
        total->first_line = more.first_line;
    total->words += more.words;
}

static void end_word(ts_western_survey *survey) {
    char *word = survey->word;
    size_t size = survey->size;
    bool has_plain = survey->plain_letters > 0;
    bool has_accent = survey->plain_letters < size;
    survey->size = survey->plain_letters = 0;
    if (!has_accent)
        return;
    word[0] = word[size + 1] = ' ';
    word[size + 2] = '\0';
    survey->accented_words++;
    ts_word_tally this_word = {1, survey->line};
    if (has_plain ? has_odd_spelling(word) : mixes_alphabets(word, size))
        add_tally(&survey->odd, this_word);
    else if (has_plain && could_be_turkish(word))
        add_tally(&survey->turkish, this_word);
    else if (has_plain && could_be_hungarian(word))
        add_tally(&survey->hungarian, this_word);
    if (has_plain && is_doubtful(word))
        add_tally(&survey->doubtful, this_word);
    survey->has_acute |= strpbrk(word, "\xE1\xED\xF3\xFA") != NULL;
    survey->has_nordic_vowel |= strpbrk(word, "\xE6\xE9\xF8") != NULL;
    survey->has_french_or_portuguese |= strpbrk(word, "\xE0\xE3\xE7\xE8\xEA") != NULL;
}

/* Other scripts give long runs of high bytes, and the DOS and Mac code pages put their accents
 * where Windows-1252 has capitals, rare signs or nothing. */
static bool is_impossible(uint8_t byte, uint8_t previous, size_t run) {
    if (run > 3 || (byte < 0xA0 && ts_windows_1252(byte) == byte))
        return true;
    return previous >= 'a' && previous <= 'z' && byte >= 0x82 && byte <= 0x8F && byte != 0x85;
}

void ts_western_add(ts_western_survey *survey, uint8_t byte, int64_t line) {
    survey->run = byte < 0x80 ? 0 : survey->run + 1;
    if (byte >= 0x80 && is_impossible(byte, survey->previous, survey->run))
        survey->impossible = true;
    survey->previous = byte;

    uint8_t small = small_letter(byte);
    if (!is_letter(small)) {
        end_word(survey);
    } else if (survey->size < TS_LONGEST_WORD) {
        survey->size++;
        survey->word[survey->size] = (char)small;
        survey->plain_letters += small < 0x80;
        survey->line = line;
    }
}

bool ts_western_finish(ts_western_survey *survey, int64_t *doubtful_line) {
    end_word(survey);
    ts_word_tally odd = survey->odd;
    if (!survey->has_acute && !survey->has_nordic_vowel)
        add_tally(&odd, survey->turkish);
    if (survey->has_acute && !survey->has_french_or_portuguese)
        add_tally(&odd, survey->hungarian);
    *doubtful_line = odd.words > 0 ? odd.first_line : survey->doubtful.first_line;
    if (survey->impossible)
        return false;
    return odd.words == 0 || odd.words * WORDS_PER_ODD_WORD < survey->accented_words;
}
