/* The spelling graph. */
#ifndef IME_SPELLING_H
#define IME_SPELLING_H

#include "basics.h"

/* Which keys count as pinyin. */
typedef struct {
    uint8_t partial; /* where a syllable may be unfinished: NOWHERE, AT_CHUNK_ENDS or ANYWHERE */
    bool slips;
} rules;

/* The range of rows in the spelling table that an arc matches, and a penalty for them all. */
typedef struct {
    int low, high;
    float penalty;
} match;

/* Every way to divide some keys into syllables. Its vertices are places, which index the arrays. */
typedef struct {
    uint8_t *keys;        /* chunks of letters, each ended by an apostrophe or a space */
    uint8_t *arcs;        /* bit n is set if an arc of n keys ends here */
    uint8_t *splits;      /* scratch: like `arcs`, for the cheapest paths to each place */
    uint16_t *costs;      /* scratch: the cost of the cheapest path to here */
    int length, furthest; /* the number of keys, and the furthest place that a path reaches */
} spelling_graph;

bool imep_encode(ime_session *s, const char *text, int start, int end);
match imep_match(const ime_session *s, rules r, const uint8_t *keys, int start, int end, int slip);
bool imep_is_erhua(rules r, const uint8_t *keys, int start, int end);
float imep_partial_penalty(const ime_session *s);
int imep_slip_count(const uint8_t *keys, int start, int end);
int imep_build_graph(ime_session *s, rules r);
bool imep_is_pinyin(ime_session *s, const char *text, int start, int end, int guessing);

#endif
