/* The candidates. */
#ifndef IME_MENU_H
#define IME_MENU_H

#include "basics.h"

enum { MOST_SYLLABLE_CHOICES = 32, LARGEST_PAGE = 9 };

/* Room for three conversions of input with Latin words in it, or else for one long sentence, and
 * then for a page of words. */
static inline u32 menu_glyphs(u32 keys) {
    return MAX(3 * MIN(keys, LATIN_KEYS), keys) + (LARGEST_PAGE + 1) * LONGEST_WORD;
}

typedef struct {
    uint16_t start, length, end; /* its text in the menu's glyphs, and how many keys it converts */
} candidate;

/* One page of candidates. */
typedef struct {
    bool is_listed, has_next_page; /* `is_listed` is false when the page must be listed again */
    int page, count, used, preedit_length, syllable_count; /* `used` counts glyphs */
    int first_uses; /* how often the history has seen the best path's text */
    candidate candidates[LARGEST_PAGE];
    u32 syllables[MOST_SYLLABLE_CHOICES]; /* on nine keys, the syllables to pick from, as codes */
    char *preedit;
    glyph *glyphs;
} menu;

const menu *imep_menu(ime_session *s);
bool imep_is_address(const char *keys, int size);

#endif
