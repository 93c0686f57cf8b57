/* Reading a model's packed arrays, called columns, in place. docs/reference/formats.md gives the
 * layout of the four kinds:
 *
 *     integers   fields of a fixed width in bits
 *     values     floats, stored either as they are or as indexes into a codebook
 *     keys       a sorted sequence in Elias-Fano coding. A key's high bits are its bucket
 *     labels     integers of up to 4 bits, with a table for counting the equal ones before any
 * index
 *
 * Here `words` is the buffer of 64-bit words that holds all the columns. */
#ifndef IME_COLUMNS_H
#define IME_COLUMNS_H

#include "basics.h"

#ifdef __GNUC__
#define LOAD __builtin_memcpy /* one instruction, even in a freestanding build */
#else
#define LOAD memcpy
#endif

/* `data`, `table` and `highs` are offsets in the buffer, in 64-bit words. */
typedef struct ime_column {
    u32 size, first, width, table_width, table_size, data, table, highs;
} column;

/* How many bits can be read at any bit position with one load of 8 bytes, and with one of 4. */
enum { WINDOW = 56, WIDEST_FIELD = 25 };
#define WINDOW_MASK (((u64)1 << WINDOW) - 1)

static inline u32 ones_in_half(u32 bits) {
#if defined(__POPCNT__) || defined(__aarch64__) || defined(__wasm__)
    return (u32)__builtin_popcount(bits);
#else
    bits -= bits >> 1 & 0x55555555U;
    bits = (bits & 0x33333333U) + (bits >> 2 & 0x33333333U);
    return ((bits + (bits >> 4)) & 0x0F0F0F0FU) * 0x01010101U >> 24;
#endif
}

static inline u32 count_ones(u64 bits) {
#if defined(__POPCNT__) || defined(__aarch64__) || defined(__wasm__)
    return (u32)__builtin_popcountll(bits);
#else
    return ones_in_half((u32)bits) + ones_in_half((u32)(bits >> 32));
#endif
}

/* `bits` must not be 0. */
static inline u32 trailing_zeros(u64 bits) {
#if defined(__GNUC__) && (defined(__LP64__) || defined(__wasm__))
    return (u32)__builtin_ctzll(bits);
#elif defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__i386__))
    return (u32)((u32)bits ? __builtin_ctz((u32)bits) : 32 + __builtin_ctz((u32)(bits >> 32)));
#else
    return count_ones(~bits & (bits - 1));
#endif
}

/* The position of the set bit that has `rank` set bits below it. */
static inline u32 select_bit(u64 bits, u32 rank) {
#if defined(__BMI2__) && defined(__x86_64__)
    return trailing_zeros(__builtin_ia32_pdep_di((u64)1 << rank, bits));
#else
    u32 half = (u32)bits, position = 0, ones = ones_in_half(half);
    if (ones <= rank) half = (u32)(bits >> 32), position = 32, rank -= ones;
    ones = ones_in_half(half & 0xFFFF);
    if (ones <= rank) half >>= 16, position += 16, rank -= ones;
    for (; rank; rank--) half &= half - 1;
    return position + trailing_zeros(half);
#endif
}

static inline u32 load_u32(const uint8_t *bytes) {
    u32 loaded;
    LOAD(&loaded, bytes, sizeof loaded);
    return loaded;
}

static inline u64 window(const uint8_t *words, u32 bit) {
    u64 loaded;
    LOAD(&loaded, words + (bit >> 3), sizeof loaded);
    return loaded >> (bit & 7) & WINDOW_MASK;
}

static inline u32 field(const uint8_t *words, u32 start, u32 width, u32 index) {
    u32 bit = 64 * start + width * index;
    return load_u32(words + (bit >> 3)) >> (bit & 7) & ((1U << width) - 1);
}

static inline u32 integer(const uint8_t *words, const column *c, u32 index) {
    return field(words, c->data, c->width, index);
}

static inline u32 table_entry(const uint8_t *words, const column *c, u32 index) {
    return field(words, c->table, c->table_width, index);
}

static inline float load_float(const uint8_t *words, u32 start, u32 index) {
    float loaded;
    LOAD(&loaded, words + (8 * start + 4 * index), sizeof loaded);
    return loaded;
}

static inline float value(const uint8_t *words, const column *c, u32 index) {
    return c->table_width ? load_float(words, c->table, integer(words, c, index))
                          : load_float(words, c->data, index);
}

static inline u64 low_bits(const uint8_t *words, const column *c, u32 index) {
    return window(words, 64 * c->data + c->width * index) & (((u64)1 << c->width) - 1);
}

/* Prefetch `lines` cache lines from a bit position on. It does nothing on a 32-bit processor. */
static inline void prefetch(const uint8_t *words, u32 bit, u32 lines) {
#if defined(__GNUC__) && defined(__LP64__)
    for (uintptr_t line = 0; line < lines; line++) /* they may be past the buffer's end */
        __builtin_prefetch((const void *)((uintptr_t)words + bit / 8 + 64 * line)); /* NOLINT */
#else
    (void)words, (void)bit, (void)lines;
#endif
}

/* Prefetch a column's items from `index` on. */
static inline void expect(const uint8_t *words, const column *c, u32 index, u32 lines) {
    prefetch(words, 64 * c->data + c->width * index, lines);
}

/* Prefetch what imep_seek() will read for this key. Returns an index a little before the key's. */
static inline u32 expect_seek(const uint8_t *words, const column *c, u64 key) {
    u32 bucket = (u32)(key >> c->width), before = table_entry(words, c, bucket / SAMPLE_BUCKETS);
    prefetch(words, 64 * c->highs + before + bucket, 1);
    expect(words, c, before, 3);
    return before;
}

/* A position in a column of keys, and the key there. */
typedef struct {
    u32 index;
    u64 key;
} key_place;

/* The key at `index`. The scan starts from `earlier`, which must be at least the previous key and
 * at most this key. */
static inline u64 key_after(const uint8_t *words, const column *c, u32 index, u64 earlier) {
    u32 bucket = (u32)(earlier >> c->width);
    u64 highs;
    while (!(highs = window(words, 64 * c->highs + bucket + index))) bucket += WINDOW;
    return (u64)(bucket + trailing_zeros(highs)) << c->width | low_bits(words, c, index);
}

static inline void next_key(const uint8_t *words, const column *c, key_place *place) {
    place->key = key_after(words, c, ++place->index, place->key);
}

/* The first key that is at least `key`. */
key_place imep_seek(const uint8_t *words, const column *c, u64 key);
/* The last seek in a column: it has no key from `asked` to just below `found.key`. All zeros is a
 * finger that has not been used. */
typedef struct {
    u64 asked;
    key_place found;
} finger;

/* As imep_seek(), but quicker if `key` is a little above the last that was asked for. */
key_place imep_seek_near(const uint8_t *words, const column *c, finger *f, u64 key);
/* The indexes of all the keys that equal `key`. */
range imep_equal_keys(const uint8_t *words, const column *c, u64 key);
u64 imep_key_at(const uint8_t *words, const column *c, u32 index);
/* How many labels before `index` are the same as the one there. */
u32 imep_label_rank(const uint8_t *words, const column *c, u32 index);

#endif
