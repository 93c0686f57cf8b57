/* What every file of the library uses. Each part has a header of its own, with its types and its
 * private functions (imep_), and a file includes the headers of just the parts that it uses.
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
 *     held       the context's last characters, which are searched again at places before 0, since
 *                a word may go on from them into the keys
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
#ifndef IME_BASICS_H
#define IME_BASICS_H

// IWYU pragma: begin_exports
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../ime.h"
#include "tables.h"

#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *to, const void *from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);
#endif
// IWYU pragma: end_exports

typedef char the_pinyin_library_needs_an_int_of_32_bits[sizeof(int) >= 4 ? 1 : -1];
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the pinyin library reads its model in place, and so needs a little-endian processor"
#endif

/* These enclose code that takes little of a key's time. Where the whole is optimised for size,
 * clang can make it a seventh smaller again, at a cost in speed that the search could not bear. */
#if defined(__clang__) && defined(__OPTIMIZE_SIZE__)
#define BEGIN_SMALL _Pragma("clang attribute push(__attribute__((minsize)), apply_to = function)")
#define END_SMALL _Pragma("clang attribute pop")
#else
#define BEGIN_SMALL
#define END_SMALL
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

typedef uint32_t u32;
typedef uint64_t u64;

typedef struct {
    u32 low, high;
} range;

#define NEVER (-1e30F) /* the log probability of something impossible */
#define LOG_TWO 0.69314718F

/* A glyph is a character of text: its code point, the id of the syllable that it was typed as, and
 * a flag for the first character of a word. */
typedef u32 glyph;
#define STARTS_WORD 0x80000000U
#define CODE_OF(g) ((g) & 0x1FFFFFU)
#define SYLLABLE_OF(g) ((g) >> 21 & 0x3FFU)
#define GLYPH(code, syllable) ((code) | (syllable) << 21)

static inline bool is_lower(u32 key) { return key - 'a' < 26; }
static inline bool is_upper(u32 key) { return key - 'A' < 26; }
static inline bool is_digit(u32 key) { return key - '0' < 10; }
static inline u32 to_lower(u32 key) { return is_upper(key) ? key - 'A' + 'a' : key; }
static inline u32 byte_at(const char *text, int place) { return (uint8_t)text[place]; }
static inline bool is_alphanumeric(u32 key) { return is_lower(to_lower(key)) || is_digit(key); }
static inline bool is_character(u32 code) { return code && code <= 0x10FFFF && code >> 11 != 0x1B; }
static inline bool is_aligned(const void *buffer) { return (uintptr_t)buffer % 8 == 0; }
/* Erased flash reads as 0xFF, so a file that was cut short there seems to have a huge version. */
static inline bool is_later(u32 version, u32 ours) { return version > ours && version <= 0xFFFF; }
static inline u32 hashed(u32 hash, u32 item) {
    hash = (hash ^ item) * 0x9E3779B1U;
    return hash ^ hash >> 15;
}

#endif
