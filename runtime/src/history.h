/* The phrases that are learnt from picks. */
#ifndef IME_HISTORY_H
#define IME_HISTORY_H

#include "basics.h"
#include "editor.h"
#include "lattice.h"

/* A phrase of the history is two words typed in a row, a single word, text that the user chose over
 * the first candidate or put together from several picks, or a favourite. A favourite is the text
 * that was last picked over the first candidate for some keys, and is favoured for those keys. */
typedef enum { PAIR, WORD, CHOSEN, FAVOURITE } phrase_kind;

/* A record of the history. */
typedef struct {
    uint8_t kind, length;
    uint16_t
        count; /* of its uses. For a favourite, of its picks in a row over the first candidate */
    u32 time;  /* of its last use, in words committed. For a favourite, its keys' hash */
    int32_t first, last; /* the model's words at its two ends. `last` is -1 if it is one word */
    struct {
        glyph glyph;
        u32 sound; /* the code of the syllable's letters, which is the same in every model */
    } letters[];
} phrase;

typedef struct {
    struct history_header *header; /* or null. The phrases follow it, sorted by reading */
    uint16_t *index;               /* the buffer's end. index[-1 - row] is a phrase's offset / 4 */
    int rows;                      /* the number of phrases */
    /* The hash of the keys that the last commit gave a favourite, or 0. The favourite that it
     * displaced is kept until the next commit, under that hash's complement. */
    u32 corrected;
    u32 saved_crc; /* the header's, when it was last saved or restored */
} history;

const phrase *imep_phrase(const ime_session *s, int row);
bool imep_longer_phrase(const ime_session *s, step *from, u32 syllable);
float imep_phrase_score(const ime_session *s, const phrase *p);
int imep_phrase_text(const phrase *p, glyph *text);
u32 imep_keys_hash(const ime_session *s, const char *text, int start, int end);
int imep_favourite(const ime_session *s, u32 keys_hash, float *favour);
int imep_uses(const ime_session *s, const glyph *text, int length);
int imep_follower(const ime_session *s, const glyph *word, int length, int rank, glyph *text);
void imep_learn(ime_session *s, const pick *picks, int count, int before, bool corrected);
void imep_take_back(ime_session *s, const glyph *text, int length);
bool imep_forget_text(ime_session *s, const glyph *text, int length);

#endif
