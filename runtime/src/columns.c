/* Searching columns of keys (Elias 1974, Fano 1971), and counting labels. */
#include "columns.h"

#include "basics.h"

/* The indexes of the keys whose high bits are `bucket`. In the bits at `highs`, each bucket is a 1
 * for each of its keys, and then a 0. */
static inline range bucket_keys(const uint8_t *words, const column *c, u32 bucket) {
    u32 highs = 64 * c->highs, zeros = bucket % SAMPLE_BUCKETS, ones;
    u32 before = table_entry(words, c, bucket / SAMPLE_BUCKETS);
    u32 position = highs + before + bucket - zeros;
    range found;
    expect(words, c, before, 3); /* prefetch the low bits, which lie far from the high bits */
    while (zeros) {
        u64 ends = window(words, position) ^ WINDOW_MASK;
        u32 count = count_ones(ends);
        if (count >= zeros) {
            position += select_bit(ends, zeros - 1) + 1;
            break;
        }
        zeros -= count;
        position += WINDOW;
    }
    found.low = found.high = position - highs - bucket;
    do {
        ones = trailing_zeros(~window(words, highs + bucket + found.high));
        found.high += ones;
    } while (ones == WINDOW);
    return found;
}

static inline u32 first_with_low_bits(const uint8_t *words, const column *c, range r, u64 least) {
    while (r.low < r.high) {
        u32 middle = (r.low + r.high) / 2;
        if (low_bits(words, c, middle) < least) r.low = middle + 1;
        else r.high = middle;
    }
    return r.low;
}

key_place imep_seek(const uint8_t *words, const column *c, u64 key) {
    range bucket = bucket_keys(words, c, (u32)(key >> c->width));
    key_place found;
    found.index = first_with_low_bits(words, c, bucket, key & (((u64)1 << c->width) - 1));
    found.key = key_after(words, c, found.index, key);
    return found;
}

key_place imep_seek_near(const uint8_t *words, const column *c, finger *f, u64 key) {
    bool is_near = f->asked - 1 < key; /* it is above 0, and at most `key` */
    for (int steps = 0; is_near && f->found.key < key; is_near = ++steps < NEAR_KEYS)
        next_key(words, c, &f->found);
    if (!is_near) f->found = imep_seek(words, c, key);
    f->asked = key;
    return f->found;
}

range imep_equal_keys(const uint8_t *words, const column *c, u64 key) {
    range found = bucket_keys(words, c, (u32)(key >> c->width));
    if (c->width) {
        u64 low = key & (((u64)1 << c->width) - 1);
        found.low = first_with_low_bits(words, c, found, low);
        found.high = first_with_low_bits(words, c, found, low + 1);
    }
    return found;
}

u64 imep_key_at(const uint8_t *words, const column *c, u32 index) {
    u32 sample = 0, position, ones;
    for (u32 samples = c->table_size; samples > 1; samples -= samples / 2)
        sample += table_entry(words, c, sample + samples / 2) <= index ? samples / 2 : 0;
    ones = index - table_entry(words, c, sample);
    for (position = index - ones + sample * SAMPLE_BUCKETS;; position += WINDOW) {
        u64 highs = window(words, 64 * c->highs + position);
        u32 count = count_ones(highs);
        if (count > ones) {
            u64 bucket = position + select_bit(highs, ones) - index;
            return bucket << c->width | low_bits(words, c, index);
        }
        ones -= count;
    }
}

u32 imep_label_rank(const uint8_t *words, const column *c, u32 index) {
    u32 width = c->width, label = integer(words, c, index), sample = index / SAMPLE_LABELS, rank;
    u64 lowest = width == 1 ? ~(u64)0 : width == 2 ? 0x5555555555555555U : 0x1111111111111111U;
    if (!width) return index;
    rank = table_entry(words, c, (sample << width) + label);
    for (u32 start = sample * SAMPLE_LABELS * width; start < index * width; start += WINDOW) {
        u64 unlike = window(words, 64 * c->data + start) ^ label * lowest;
        unlike |= unlike >> (width >> 1); /* gathers each field's differences into its lowest bit */
        unlike |= unlike >> (width >> 2);
        rank += count_ones(~unlike & lowest & (((u64)1 << MIN(index * width - start, WINDOW)) - 1));
    }
    return rank;
}
