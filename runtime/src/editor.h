/* A text field, and the keys that are being typed in it. */
#ifndef IME_EDITOR_H
#define IME_EDITOR_H

#include "basics.h"
#include "context.h"

/* A picked candidate: where it starts in the editor's `keys` and `text`. If it is not made of the
 * model's or the history's words, its text has no STARTS_WORD flag. */
typedef struct {
    uint16_t keys, text;
} pick;

typedef struct {
    char *keys;                  /* the picked keys, then the pending keys */
    glyph *text;                 /* the committed text, then the picked text */
    uint8_t corrected[KEYS / 8]; /* a bit for each pick that is to be a favourite */
    pick *picks;                 /* picks[pick_count] marks where the last pick ends */
    /* The number of picks, of pending keys, and of pending keys after the cursor. */
    int pick_count, length, after;
    int committed; /* where in `text` the last action's committed text starts */
    int last;      /* the length of the word that ends the committed text, if typed here, or 0 */
    int spelt;     /* on nine keys: how many actions in a row have picked a syllable */
    bool is_read;  /* whether `around` is up to date with `text` */
    surroundings around;
} editor;

/* The pending keys: those that no pick has converted yet. */
static inline char *open_keys(editor *e) { return e->keys + e->picks[e->pick_count].keys; }
/* How many pending keys the candidates are for: those before the cursor, or all if none is. */
static inline int listed_keys(const editor *e) {
    return e->after < e->length ? e->length - e->after : e->length;
}
/* The last character before the pending keys, or 0. */
static inline u32 last_written(const editor *e) {
    int end = e->picks[e->pick_count].text;
    return end ? CODE_OF(e->text[end - 1]) : 0;
}
/* Whether some keys are a mark that waits for the next key, since it may be part of a number. */
static inline bool is_waiting(const char *keys, int size) {
    return size == 1 && (keys[0] == ',' || keys[0] == '.');
}

#endif
