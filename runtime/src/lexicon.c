/* From a word to its characters, and back. Mirrors lm/packing/layout.py. */
#include "lexicon.h"

#include "basics.h"
#include "columns.h"

/* The child of a trie node for one more syllable, or -1 if no word's reading starts that way. */
int32_t imep_longer_reading(const ime_model *m, u32 node, u32 syllable) {
    u64 key = (u64)node * m->syllables + syllable;
    range found = imep_equal_keys(m->words, &m->lexicon[READING_TRIE], key);
    return found.low < found.high ? (int32_t)found.low + 1 : -1;
}

/* Write the `length` syllables of a node's reading, by climbing from the node to the root. */
static void read_back(const ime_model *m, u32 node, u32 *syllables, int length) {
    while (length--) {
        u64 key = imep_key_at(m->words, &m->lexicon[READING_TRIE], node - 1);
        /* Divide in two steps, since a 32-bit processor needs a library call to divide 64 bits. */
        u32 high = (u32)(key >> 16), low = high % m->syllables << 16 | (u32)(key & 0xFFFF);
        node = (high / m->syllables << 16) + low / m->syllables;
        syllables[length] = low % m->syllables;
    }
}

/* Point `letter` at a word's first character in the LETTERS column. Returns the word's length. */
static int find_letters(const ime_model *m, u32 word, key_place *letter) {
    u32 length = 0, count;
    letter->index = 0;
    for (; word >= (count = integer(m->words, &m->lexicon[LENGTHS], length)); length++) {
        letter->index += count * length;
        word -= count;
    }
    letter->index += word * length;
    letter->key = imep_key_at(m->words, &m->lexicon[LETTERS], letter->index);
    return (int)length;
}

/* Read the character at `letter`, and advance. The difference between two adjacent keys is the
 * character's index among the characters of its syllable. */
static u32 next_letter(const ime_model *m, key_place *letter, u32 syllable) {
    const column *alphabet = &m->lexicon[ALPHABET];
    u64 place = integer(m->words, &m->lexicon[SYLLABLE_STARTS], syllable) - letter->key;
    next_key(m->words, &m->lexicon[LETTERS], letter);
    return integer(m->words, alphabet, (u32)MIN(place + letter->key, alphabet->size - 1));
}

/* Write a word's glyphs, with the syllables of the reading `node`, or of its main reading if `node`
 * is 0. Returns its length. */
int imep_spell(const ime_model *m, u32 word, u32 node, glyph *text) {
    u32 syllables[LONGEST_WORD],
        main_node = (u32)imep_key_at(m->words, &m->lexicon[MAIN_NODES], word);
    key_place letter;
    int length = find_letters(m, word, &letter);
    read_back(m, main_node, syllables, length);
    for (int place = 0; place < length; place++)
        text[place] = next_letter(m, &letter, syllables[place]);
    if (node && node != main_node) read_back(m, node, syllables, length);
    for (int place = 0; place < length; place++)
        text[place] = GLYPH(text[place], syllables[place]) | (place ? 0 : STARTS_WORD);
    return length;
}

/* The id of the word with these characters and syllables, or -1. */
int32_t imep_word_of(const ime_model *m, const glyph *text, int length) {
    const column *others = &m->lexicon[OTHER_READINGS];
    int32_t node = 0;
    key_place at = {0, 0};
    range words;
    u64 base;
    for (int place = 0; place < length; place++)
        if ((node = imep_longer_reading(m, (u32)node, SYLLABLE_OF(text[place]))) < 0) return -1;
    words = imep_equal_keys(m->words, &m->lexicon[MAIN_NODES], (u64)node);
    if (words.low < words.high) find_letters(m, words.low, &at);
    for (u32 word = words.low; word < words.high; word++) {
        bool same = true;
        for (int place = 0; place < length; place++)
            same &= next_letter(m, &at, SYLLABLE_OF(text[place])) == CODE_OF(text[place]);
        if (same) return (int32_t)word;
    }
    base = (u64)node * m->vocabulary;
    for (at = imep_seek(m->words, others, base); at.key < base + m->vocabulary;
         next_key(m->words, others, &at)) {
        glyph spelt[LONGEST_WORD];
        int same = 0, size = imep_spell(m, (u32)(at.key - base), 0, spelt);
        while (same < size && CODE_OF(spelt[same]) == CODE_OF(text[same])) same++;
        if (same == length) return (int32_t)(at.key - base);
    }
    return -1;
}

/* A character of the mute words' text, which has a newline on each side of every word. */
static u32 mute_letter(const ime_model *m, u32 place) {
    const column *all = &m->lexicon[MUTE_TEXT];
    return place < all->size ? integer(m->words, all, place) : '\n';
}

/* The id of the mute word (a word with no reading) that has this text, or -1. A model may have
 * thousands, so the search skips as in Horspool (1980). `end` is where a match's newline is. */
int32_t imep_mute_word(const ime_model *m, const u32 *text, int length) {
    for (u32 end = (u32)length, skip; end <= m->lexicon[MUTE_TEXT].size; end += skip) {
        u32 letter = mute_letter(m, end), place = end;
        int32_t word = 0;
        int left = length;
        for (skip = 1; skip <= (u32)length && text[(u32)length - skip] != letter;) skip++;
        if (letter != '\n') continue;
        while (left && mute_letter(m, --place) == text[left - 1]) left--;
        if (left || mute_letter(m, place - 1) != '\n') continue;
        while (place) word += mute_letter(m, --place) == '\n';
        return word;
    }
    return -1;
}

/* Write the syllables that a character has in any word. Returns their number. */
int imep_syllables_of(const ime_model *m, u32 character, uint16_t *syllables) {
    const column alphabet = m->lexicon[ALPHABET], *starts = &m->lexicon[SYLLABLE_STARTS];
    const uint8_t *words = m->words;
    int count = 0;
    for (u32 letter = 0, syllable = 0; count < MOST_READINGS; letter++) {
        while (letter < alphabet.size && integer(words, &alphabet, letter) != character) letter++;
        if (letter == alphabet.size) break;
        while (syllable + 1 < m->syllables && integer(words, starts, syllable + 1) <= letter)
            syllable++;
        syllables[count++] = (uint16_t)syllable;
    }
    return count;
}
