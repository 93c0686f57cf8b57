/* Latin words among pinyin. */
#ifndef IME_LATIN_H
#define IME_LATIN_H

#include "basics.h"

/* A path through a chunk that mixes pinyin and Latin words, up to the end of a Latin word. */
typedef struct {
    float score;
    /* Where the previous Latin word ends, where this one starts, and which of the two best paths to
     * `start` this path extends. */
    uint8_t start, first, rank;
    bool known; /* whether the model holds each of its Latin words */
} latin_path;

/* The likeliest ways, at most two, to divide a chunk into pinyin and Latin words. */
typedef struct {
    int count;
    bool leads[2];             /* whether each way outranks reading the whole chunk as pinyin */
    uint8_t latin[LATIN_KEYS]; /* by key: bit n is set if way n puts the key in a Latin word */
} divisions;

void imep_divide(ime_session *s, const char *chunk, int size, bool among_lower_case);

#endif
