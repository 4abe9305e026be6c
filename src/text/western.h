/* Whether text that is not UTF-8 reads as a Western language in Windows-1252. The code pages for
 * Central Europe and Turkey differ from it in a few letters only, so it takes spelling to tell. */
#ifndef TS_TEXT_WESTERN_H
#define TS_TEXT_WESTERN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The character that a byte stands for. */
uint32_t ts_windows_1252(uint8_t byte);

enum { TS_LONGEST_WORD = 40 };

typedef struct {
    int64_t words, first_line;
} ts_word_tally;

/* Start from {0}. */
typedef struct {
    char word[TS_LONGEST_WORD + 3]; /* the one being read, in small letters and between spaces */
    size_t size, plain_letters;
    int64_t line;
    uint8_t previous;
    size_t run; /* of bytes past ASCII */

    bool impossible;
    int64_t accented_words;
    ts_word_tally odd, doubtful;
    ts_word_tally turkish, hungarian; /* odd or not, according to the letters elsewhere */
    bool has_acute, has_nordic_vowel, has_french_or_portuguese;
} ts_western_survey;

void ts_western_add(ts_western_survey *survey, uint8_t byte, int64_t line);

/* Whether the text is Western. `doubtful_line` is the first with a word that may not be, or 0. */
bool ts_western_finish(ts_western_survey *survey, int64_t *doubtful_line);

#endif
