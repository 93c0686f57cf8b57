/* Reading a finished search. */
#ifndef IME_RESULT_H
#define IME_RESULT_H

#include "basics.h"

int imep_word_at(const ime_session *s, int index, glyph *text);
int imep_best_path(const ime_session *s, glyph *text);
void imep_syllable_starts(const ime_session *s, uint8_t *starts);

#endif
