/* The ways to type each syllable. */
#ifndef IME_KEYBOARD_H
#define IME_KEYBOARD_H

#include "basics.h"
#include "text.h"

/* The encoded form of a semicolon that is a letter (-ing in Microsoft's double pinyin). On nine
 * keys, the digits 2 to 9 are encoded from this value up. */
enum { ING = 'z' + 1 };

/* A row of the spelling table. A code packs up to six keys as digits in base 35, the first key
 * highest, so spellings that share a prefix are adjacent when sorted by code. */
typedef struct ime_spelling {
    u32 code;
    uint16_t syllable;
    int8_t penalty;
    uint8_t whole; /* 0 for a shorthand with no vowel, such as r for er */
} spelling;

int imep_make_spellings(const ime_model *m, const ime_options *options, spelling *table,
                        u32 *sounds);
bool imep_are_spellings(const ime_model *m);
int imep_letters_of(u32 code, char *letters);
void imep_write_syllable(utf8 *out, u32 code, bool after_space);
int imep_read_syllable(const ime_session *s, const char *text, int *place);
bool imep_is_ing(const ime_session *s, const char *text, int place);
u32 imep_key(const ime_session *s, const char *text, int place);

#endif
