/* The state of a session, and what the library's files call in each other.
 *
 * Those functions start with imep_, for private. Each file names the Python that it mirrors. That
 * code has the reasons for each rule. */
#ifndef IME_SESSION_H
#define IME_SESSION_H

#include "../ime.h"
#include "columns.h"

#define NEVER (-1e30F) /* a log probability */

/* A glyph is a code point, with the syllable that it was typed as, and whether it starts a word. */
typedef u32 glyph;
#define STARTS_WORD 0x80000000U
#define CODE_OF(g) ((g) & 0x1FFFFFU)
#define SYLLABLE_OF(g) ((g) >> 21 & 0x3FFU)
#define GLYPH(code, syllable) ((code) | (syllable) << 21)

enum {
    PLACES = KEYS + 2,
    RING = 128,    /* places, which is more than a word spans */
    ING = 'z' + 1, /* a semicolon that is a letter, once encoded. Digits follow z too */
    MOST_SYLLABLE_CHOICES = 32,
    LARGEST_PAGE = 9,
    /* Three sentences for a chunk with Latin words, or else one long one. Then a page of words. */
    MENU_GLYPHS = MAX(3 * LATIN_KEYS, KEYS) + (LARGEST_PAGE + 1) * LONGEST_WORD
};

typedef struct {
    u32 code; /* of its keys: a digit in base CODE_BASE for each, the first highest */
    uint16_t syllable;
    int8_t penalty;
    bool whole;
} spelling;

/* Which keys count as pinyin. */
typedef struct {
    uint8_t partial; /* where the start of a syllable may stand for it */
    bool slips;
} rules;

/* The rows of the spelling table that an arc spells, and a penalty for them all. */
typedef struct {
    int low, high;
    float penalty;
} match;

/* Every way to read some keys as syllables. The arrays are by place between keys. */
typedef struct {
    uint8_t keys[PLACES]; /* in chunks of letters, each ended by an apostrophe or a space */
    uint8_t arcs[PLACES]; /* bit n is set for each arc of n keys that ends here */
    uint8_t splits[PLACES];
    uint16_t costs[PLACES];
    int length, furthest; /* a path from the start reaches no further */
} spelling_graph;

/* What stands on each side of some keys, as the model's words. */
typedef struct {
    int count;                        /* of the words before, or -1 if that side is not known */
    int32_t after, before[MAX_ORDER]; /* -1 if not known; and the nearest first */
} surroundings;

typedef struct {
    float score;
    uint16_t previous, word_class;
    int32_t origin; /* the node of its word's reading, or ~row for a phrase of the history */
    u32 word;
} hypothesis;

/* A step of a walk of the lattice: the start of a reading, and the place that it has come to. */
typedef struct {
    u32 node; /* of the model's trie of readings. For the history, a range of its rows */
    uint16_t place, depth;
    float penalty;
} step;

/* A search, which the next goes on from as far as their keys agree. */
typedef struct {
    hypothesis *hypotheses;
    int32_t *contexts; /* for each hypothesis, one at each order from 2, or -1 */
    int room, length, kept;
    rules rules;
    bool learnt; /* whether it has the history's phrases */
    surroundings around;
    uint8_t keys[PLACES], arcs[PLACES];
    int16_t reach[PLACES];       /* the furthest that a reading from here has come */
    uint16_t ends[PLACES];       /* of the hypotheses that end here */
    int32_t open_readings[RING]; /* the one plain reading from here so far, if there is one */
    step stack[STEPS];
} search;

typedef enum { PAIR, WORD, CHOSEN, FAVOURITE } phrase_kind;

/* A record of the history. A favourite is the last pick for some keys. */
typedef struct {
    uint8_t kind, length;
    uint16_t count;
    u32 time;            /* in words committed. For a favourite, a hash of its keys */
    int32_t first, last; /* the model's words at its ends. `last` is -1 if it is that one word */
    struct {
        glyph glyph;
        u32 sound; /* the code of its syllable, which is the same for every model */
    } letters[];
} phrase;

typedef struct {
    struct history_header *header; /* or null. The phrases follow it, sorted by their readings */
    uint16_t *index;               /* the end of the buffer. Before it is each phrase's place */
    int rows;
} history;

/* The best way so far to read a chunk, up to the end of a Latin word. */
typedef struct {
    float score;
    uint8_t start, first, rank; /* the end of the word before, this word's start, and which way */
    bool known;                 /* whether the model holds each of its Latin words */
} latin_path;

/* The likeliest ways to read a chunk with Latin words in it. */
typedef struct {
    int count;
    bool leads[2];             /* whether it goes before reading the whole chunk as pinyin */
    uint8_t latin[LATIN_KEYS]; /* by key: bit n is set if way n leaves it as it was typed */
} divisions;

typedef struct {
    uint16_t start, length, end; /* among the menu's glyphs; and the place in the keys */
} candidate;

/* One page of candidates. */
typedef struct {
    bool is_listed, has_next_page;
    int page, count, used, preedit_length, syllable_count;
    candidate candidates[LARGEST_PAGE];
    u32 syllables[MOST_SYLLABLE_CHOICES]; /* as codes */
    char preedit[2 * KEYS];
    glyph glyphs[MENU_GLYPHS];
} menu;

/* Where a pick's keys and its text start. Text that is not words has no STARTS_WORD. */
typedef struct {
    uint16_t keys, text;
} pick;

typedef struct {
    char keys[KEYS];                              /* those that are picked, and then the rest */
    glyph text[REMEMBERED + KEYS + LONGEST_WORD]; /* the text before, and then the picks' */
    uint8_t corrected[KEYS / 8]; /* a bit for each pick that was not the first candidate */
    pick picks[KEYS];            /* one more than there are, which says where the last ends */
    int pick_count, length,
        after;     /* the number of keys that are not picked, and after the cursor */
    int committed; /* where the text of the last action starts */
    int last;      /* the length of the last word before the picks, if it was typed here */
    int spelt;     /* on nine keys: how many of the last actions picked a syllable */
    bool is_read;  /* whether `around` is of the present text */
    surroundings around;
} editor;

struct ime_session {
    ime_model model;
    ime_options options;
    rules rules;
    int32_t marks[COUNT(CONTEXT_MARKS)]; /* their words, or -1 */
    u32 *sounds;                         /* by syllable, the code of its letters */
    spelling *spellings;                 /* by code */
    int spelling_count;
    spelling_graph graph;
    search search;
    history history;
    divisions divisions;
    editor editor;
    menu menu;
    union {
        latin_path paths[LATIN_KEYS + 1][2];
        u32 seen[MOST_LISTED]; /* a hash of each candidate so far */
    } scratch;
};

static inline bool is_lower(u32 key) { return key - 'a' < 26; }
static inline bool is_upper(u32 key) { return key - 'A' < 26; }
static inline bool is_digit(u32 key) { return key - '0' < 10; }
static inline u32 to_lower(u32 key) { return is_upper(key) ? key - 'A' + 'a' : key; }
static inline u32 byte_at(const char *text, int place) { return (uint8_t)text[place]; }
static inline bool is_character(u32 code) { return code && code <= 0x10FFFF && code >> 11 != 0x1B; }
static inline bool is_aligned(const void *buffer) { return (uintptr_t)buffer % 8 == 0; }
static inline u32 hashed(u32 hash, u32 item) {
    hash = (hash ^ item) * 0x9E3779B1U;
    return hash ^ hash >> 15;
}

/* open.c */
u32 imep_crc(const uint8_t *bytes, size_t size);

/* checks.c */
bool imep_is_sound(const ime_model *m, u32 words, u32 tiers);

/* lexicon.c */
int imep_spell(const ime_model *m, u32 word, u32 node, glyph *text);
int32_t imep_longer_reading(const ime_model *m, u32 node, u32 syllable);
int32_t imep_word_of(const ime_model *m, const glyph *text, int length);
int32_t imep_mute_word(const ime_model *m, const u32 *text, int length);
int imep_syllables_of(const ime_model *m, u32 character, u32 *syllables);

/* keyboard.c */
int imep_make_spellings(const ime_model *m, const ime_options *options, ime_session *s);
int imep_letters_of(u32 code, char *letters);
bool imep_is_ing(const ime_session *s, const char *text, int place);
u32 imep_key(const ime_session *s, const char *text, int place);

/* spelling.c */
bool imep_encode(ime_session *s, const char *text, int start, int end);
match imep_match(const ime_session *s, rules r, const uint8_t *keys, int start, int end, int slip);
int imep_slip_count(const uint8_t *keys, int start, int end);
int imep_build_graph(ime_session *s, rules r);
bool imep_is_pinyin(ime_session *s, const char *text, int start, int end, int guessing);

/* lattice.c */
int imep_next_reading(ime_session *s, bool learnt, int start, int end, int top, step *found);
int imep_begin_walk(ime_session *s, bool learnt, int start, int via);

/* search.c */
float imep_search(ime_session *s, rules r, const surroundings *around, bool learnt);
range imep_first_words(ime_session *s, int end, int count);

/* result.c */
int imep_word_at(const ime_session *s, int index, glyph *text);
int imep_best_path(const ime_session *s, glyph *text);
void imep_syllable_starts(const ime_session *s, uint8_t *starts);
int imep_first_candidate(ime_session *s, u32 keys_hash, glyph *text);

/* context.c */
bool imep_is_han(u32 code);
void imep_find_marks(ime_session *s);
void imep_read_before(const ime_session *s, const glyph *text, int length, surroundings *around);
int32_t imep_word_after(const ime_session *s, const glyph *text, int length);
int32_t imep_latin_word(const ime_session *s, const u32 *letters, int length);

/* latin.c */
void imep_divide(ime_session *s, const char *chunk, int size, bool among_lower_case);

/* text.c */
typedef struct {
    char *bytes;
    size_t size, length; /* the length goes on past the size */
} utf8;
u32 imep_read_utf8(const char *text, int *place);
int imep_read_last(const char *text, glyph *glyphs, int most);
int imep_space_at(const char *text, int place);
void imep_write_utf8(utf8 *out, u32 code);
int imep_end_utf8(utf8 *out);

/* lines.c */
int imep_write_division(ime_session *s, int way, const char *chunk, int size);

/* history.c */
const phrase *imep_phrase(const ime_session *s, int row);
bool imep_longer_phrase(const ime_session *s, step *from, u32 syllable);
float imep_phrase_score(const ime_session *s, const phrase *p);
int imep_phrase_text(const phrase *p, glyph *text);
u32 imep_keys_hash(const ime_session *s, const char *text, int start, int end);
const phrase *imep_favourite(const ime_session *s, u32 keys_hash);
int imep_follower(const ime_session *s, const glyph *word, int length, int rank, glyph *text);
void imep_learn(ime_session *s, const pick *picks, int count, int before, bool corrected);
bool imep_forget_text(ime_session *s, const glyph *text, int length);

/* menu.c */
const menu *imep_menu(ime_session *s);

/* The keys that are not picked, and how many of them the candidates are for. */
static inline char *open_keys(editor *e) { return e->keys + e->picks[e->pick_count].keys; }
static inline int listed_keys(const editor *e) {
    return e->after < e->length ? e->length - e->after : e->length;
}

#endif
