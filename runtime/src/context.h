/* The text beside some keys, as words. */
#ifndef IME_CONTEXT_H
#define IME_CONTEXT_H

#include "basics.h"

/* The context on each side of some keys, as word ids. */
typedef struct {
    int count;                        /* of words in `before`, or -1 if that side is unknown */
    int32_t after, before[MAX_ORDER]; /* `after` is -1 if unknown. `before` is nearest first */
    int held;                         /* how many characters lie between `before` and the keys */
    u32 codes[HELD];                  /* those characters, nearest first */
} surroundings;

/* A character's syllables. Finding them takes a pass over the model's alphabet. */
enum { RECENT = 16 };
typedef struct {
    u32 code;
    uint16_t count, syllables[MOST_READINGS];
} recent_character;

bool imep_is_han(u32 code);
const recent_character *imep_character(ime_session *s, u32 code);
void imep_find_marks(ime_session *s);
void imep_read_before(ime_session *s, const glyph *text, int length, surroundings *around);
int32_t imep_word_after(const ime_session *s, const glyph *text, int length);
int32_t imep_latin_word(const ime_session *s, const u32 *letters, int length);

#endif
