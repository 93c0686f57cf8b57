/* The state of a session, and the private functions (imep_) that the library's files share.
 *
 * Most files name the Python that they mirror, which gives the reasons for each rule.
 *
 * Terms for the input:
 *
 *     place      a position between keys, from 0 before the first. Also any offset in a text
 *     chunk      a run of letters between separators, which are spaces and apostrophes
 *     spelling   a sequence of keys that stands for one syllable
 *     arc        the keys of one spelling in the input, with the separator after them, if any
 *     slip       a typing error: a neighbouring key, or two keys swapped
 *     penalty    a log probability, 0 or less, for a fuzzy, unfinished or mistyped spelling
 *     cut        a start or an end of the input that falls in the middle of a clause
 *     Latin word letters that stay as they were typed, such as KTV
 *
 * Terms for the model, whose layout is in docs/reference/formats.md:
 *
 *     reading    a word's syllables. A reading, or a prefix of one, is a node of the reading trie
 *     mute word  a word with no reading, such as <s> or a context mark
 *     mark       a context mark: the word for a number, an unknown Latin word or punctuation
 *     level      an n-gram order, counted from 0 for bigrams
 *     lift       an n-gram's log probability, minus what backing off would give it
 *     affinity   a log factor for the classes of two adjacent words, added to the second's unigram
 *     tier       the contexts of one order that have about as many n-grams as each other. A
 *                context's label says which tier it is in, and its row is its number there */
#ifndef IME_SESSION_H
#define IME_SESSION_H

#include "../ime.h"
#include "columns.h"

#define NEVER (-1e30F) /* the log probability of something impossible */

/* A glyph is a character of text: its code point, the id of the syllable that it was typed as, and
 * a flag for the first character of a word. */
typedef u32 glyph;
#define STARTS_WORD 0x80000000U
#define CODE_OF(g) ((g) & 0x1FFFFFU)
#define SYLLABLE_OF(g) ((g) >> 21 & 0x3FFU)
#define GLYPH(code, syllable) ((code) | (syllable) << 21)

enum {
    PLACES = KEYS + 2,
    /* The size of a ring buffer that is indexed by place. No word spans this many places. */
    RING = 128,
    /* The encoded form of a semicolon that is a letter (-ing in Microsoft's double pinyin). On nine
     * keys, the digits 2 to 9 are encoded from this value up. */
    ING = 'z' + 1,
    MOST_SYLLABLE_CHOICES = 32,
    LARGEST_PAGE = 9,
    /* Room for three conversions of input with Latin words in it, or else for one long sentence,
     * and then for a page of words. */
    MENU_GLYPHS = MAX(3 * LATIN_KEYS, KEYS) + (LARGEST_PAGE + 1) * LONGEST_WORD
};

/* A row of the spelling table. A code packs up to six keys as digits in base 35, the first key
 * highest, so spellings that share a prefix are adjacent when sorted by code. */
typedef struct {
    u32 code;
    uint16_t syllable;
    int8_t penalty;
    bool whole; /* false for a shorthand with no vowel, such as r for er */
} spelling;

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
    uint8_t keys[PLACES];   /* chunks of letters, each ended by an apostrophe or a space */
    uint8_t arcs[PLACES];   /* bit n is set if an arc of n keys ends here */
    uint8_t splits[PLACES]; /* scratch: like `arcs`, for the cheapest paths to each place */
    uint16_t costs[PLACES]; /* scratch: the cost of the cheapest path to here */
    int length, furthest;   /* the number of keys, and the furthest place that a path reaches */
} spelling_graph;

/* The context on each side of some keys, as word ids. */
typedef struct {
    int count;                        /* of words in `before`, or -1 if that side is unknown */
    int32_t after, before[MAX_ORDER]; /* `after` is -1 if unknown. `before` is nearest first */
} surroundings;

/* A path through the lattice, which ends with `word`. Its state is that word and its contexts. */
typedef struct {
    float score;
    uint16_t previous, word_class; /* the hypothesis that it extends, and the word's CLASS_BEFORE */
    int32_t origin; /* the trie node of the word's reading, or ~row for a phrase of the history */
    u32 word;
} hypothesis;

/* An entry on the stack of a lattice walk: a prefix of a reading, and the place where it ends. */
typedef struct {
    u32 node; /* in the reading trie. For the history, a range of rows: low << 16 | high */
    uint16_t place, depth; /* `depth` counts syllables, for the history only */
    float penalty;
} step;

/* The state of a Viterbi search. The next search reuses the hypotheses for the keys that both
 * inputs start with. */
typedef struct {
    hypothesis *hypotheses;
    /* For each hypothesis, its n-gram context at each level, or -1 if the model has none. */
    int32_t *contexts;
    /* The capacity of `hypotheses`, the number of keys, and how many places may be reused. */
    int room, length, kept;
    rules rules;
    bool learnt; /* whether the history's phrases were searched too */
    surroundings around;
    uint8_t keys[PLACES], arcs[PLACES]; /* a copy of the graph that was searched */
    int16_t reach[PLACES];              /* the furthest end of a reading prefix that starts here */
    uint16_t ends[PLACES];              /* one past the last hypothesis that ends here */
    int32_t open_readings[RING]; /* by start: the node that the next walk resumes from, if > 0 */
    step stack[STEPS];
} search;

/* A phrase of the history is two words typed in a row, a single word, text that the user chose over
 * the first candidate or put together from several picks, or a favourite. A favourite is the text
 * that was last picked for an exact sequence of keys, and is the first candidate for those keys. */
typedef enum { PAIR, WORD, CHOSEN, FAVOURITE } phrase_kind;

/* A record of the history. */
typedef struct {
    uint8_t kind, length;
    uint16_t count;
    u32 time;            /* of its last use, in words committed. For a favourite, its keys' hash */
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
} history;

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

typedef struct {
    uint16_t start, length, end; /* its text in the menu's glyphs, and how many keys it converts */
} candidate;

/* One page of candidates. */
typedef struct {
    bool is_listed, has_next_page; /* `is_listed` is false when the page must be listed again */
    int page, count, used, preedit_length, syllable_count; /* `used` counts glyphs */
    candidate candidates[LARGEST_PAGE];
    u32 syllables[MOST_SYLLABLE_CHOICES]; /* on nine keys, the syllables to pick from, as codes */
    char preedit[2 * KEYS];
    glyph glyphs[MENU_GLYPHS];
} menu;

/* A picked candidate: where it starts in the editor's `keys` and `text`. If it is not made of the
 * model's or the history's words, its text has no STARTS_WORD flag. */
typedef struct {
    uint16_t keys, text;
} pick;

typedef struct {
    char keys[KEYS];                              /* the picked keys, then the pending keys */
    glyph text[REMEMBERED + KEYS + LONGEST_WORD]; /* the committed text, then the picked text */
    uint8_t corrected[KEYS / 8]; /* a bit for each pick that was not the first candidate */
    pick picks[KEYS];            /* picks[pick_count] marks where the last pick ends */
    /* The number of picks, of pending keys, and of pending keys after the cursor. */
    int pick_count, length, after;
    int committed; /* where in `text` the last action's committed text starts */
    int last;      /* the length of the word that ends the committed text, if typed here, or 0 */
    int spelt;     /* on nine keys: how many actions in a row have picked a syllable */
    bool is_read;  /* whether `around` is up to date with `text` */
    surroundings around;
} editor;

struct ime_session {
    ime_model model;
    ime_options options;
    rules rules;
    int32_t marks[COUNT(CONTEXT_MARKS)]; /* the word id of each context mark, or -1 */
    u32 *sounds;                         /* by syllable, the code of its letters */
    spelling *spellings;                 /* the spelling table, sorted by code */
    int spelling_count;
    spelling_graph graph;
    search search;
    history history;
    divisions divisions;
    editor editor;
    menu menu;
    union {
        latin_path paths[LATIN_KEYS + 1][2];
        u32 seen[MOST_LISTED]; /* a hash of each candidate listed so far */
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
range imep_first_words(ime_session *s, int end, bool go_on);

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
    size_t size, length; /* `length` also counts the bytes that did not fit in `size` */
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

/* The pending keys: those that no pick has converted yet. */
static inline char *open_keys(editor *e) { return e->keys + e->picks[e->pick_count].keys; }
/* How many pending keys the candidates are for: those before the cursor, or all if none is. */
static inline int listed_keys(const editor *e) {
    return e->after < e->length ? e->length - e->after : e->length;
}

#endif
