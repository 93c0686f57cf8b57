/* Walking the word lattice. */
#ifndef IME_LATTICE_H
#define IME_LATTICE_H

#include "basics.h"

/* An entry on the stack of a lattice walk: a prefix of a reading, and the place where it ends. */
typedef struct {
    u32 node; /* in the reading trie. For the history, a range of rows: low << 16 | high */
    uint16_t place, depth; /* `depth` counts syllables, for the history only */
    float penalty;
} step;

int imep_next_reading(ime_session *s, bool learnt, int start, int end, int top, step *found);
int imep_begin_walk(ime_session *s, bool learnt, int start, int via);

#endif
