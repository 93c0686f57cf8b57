/* The Viterbi search. */
#ifndef IME_SEARCH_H
#define IME_SEARCH_H

#include "basics.h"
#include "context.h"
#include "spelling.h"

/* A path through the lattice, which ends with `word`. Its state is that word and its contexts. */
typedef struct {
    float score;
    uint16_t previous, word_class; /* the hypothesis that it extends, and the word's CLASS_BEFORE */
    int32_t origin; /* the trie node of the word's reading, or ~row for a phrase of the history */
    u32 word;
} hypothesis;

/* The state of a Viterbi search. The next search reuses the hypotheses for the keys that both
 * inputs start with. */
typedef struct {
    hypothesis *hypotheses;
    /* For each hypothesis, its n-gram context at each level, or -1 if the model has none. */
    int32_t *contexts;
    /* The capacity of `hypotheses`, the number of keys, and how many places may be reused. */
    int room, length, kept;
    int planned, first_cut; /* as imep_search() found them. A search with others reuses nothing */
    rules rules;
    bool learnt;   /* whether the history's phrases were searched too */
    int favourite; /* the row of the phrase that is favoured for all the keys, or -1 */
    float favour;
    surroundings around;
    uint8_t *keys, *arcs; /* a copy of the graph that was searched */
    int16_t *reach;       /* the furthest end of a reading prefix that starts here */
    uint16_t *ends;       /* one past the last hypothesis that ends here */
} search;

float imep_search(ime_session *s, rules r, const surroundings *around, u32 keys_hash,
                  search *typed);
range imep_first_words(ime_session *s, int end, bool go_on);

#endif
