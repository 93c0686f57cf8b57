/* Walking the word lattice. */
#ifndef IME_LATTICE_H
#define IME_LATTICE_H

#include "basics.h"
#include "columns.h"
#include "context.h"

/* The size of a ring buffer that is indexed by place. No word spans this many places. */
enum { RING = 128 };

/* An entry on the stack of a lattice walk: a prefix of a reading, and the place where it ends. */
typedef struct {
    u32 node; /* in the reading trie. For the history, a range of rows: low << 16 | high */
    int16_t place;
    uint16_t depth; /* in syllables, for the history only */
    float penalty;
} step;

typedef struct {
    int32_t open_readings[RING]; /* by start: the node that the next walk resumes from, if > 0 */
    step stack[STEPS];
    recent_character held[HELD]; /* nearest first */
    finger in_trie, in_others;   /* in the columns READING_TRIE and OTHER_READINGS */
    u32 root_keys; /* the trie's keys below this equal their indexes, and so need no seek */
} lattice;

void imep_find_root(ime_session *s);
int imep_next_reading(ime_session *s, bool learnt, int start, int end, int top, step *found);
int imep_begin_walk(ime_session *s, bool learnt, int start, int via);

#endif
