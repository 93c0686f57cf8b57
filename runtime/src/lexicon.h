/* A model's words and their readings. */
#ifndef IME_LEXICON_H
#define IME_LEXICON_H

#include "basics.h"

int imep_spell(const ime_model *m, u32 word, u32 node, glyph *text);
int32_t imep_longer_reading(const ime_model *m, u32 node, u32 syllable);
int32_t imep_word_of(const ime_model *m, const glyph *text, int length);
int32_t imep_mute_word(const ime_model *m, const u32 *text, int length);
int imep_syllables_of(const ime_model *m, u32 character, uint16_t *syllables);

#endif
