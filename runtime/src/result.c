/* Reading words out of a finished search. Mirrors decoder/search/search_result.py. */
#include "result.h"

#include "basics.h"
#include "history.h"
#include "keyboard.h"
#include "lexicon.h"
#include "search.h"
#include "session.h"

/* Write the word or the phrase that a hypothesis ends with, but for any held characters. Each of
 * those has one hypothesis. Returns its length. */
int imep_word_at(const ime_session *s, int index, glyph *text) {
    const hypothesis *h = &s->search.hypotheses[index];
    int length = h->origin < 0 ? imep_phrase_text(imep_phrase(s, ~h->origin), text)
                               : imep_spell(&s->model, h->word, (u32)h->origin, text);
    int held = MAX(s->search.around.held - h->previous, 0);
    if (held) memmove(text, text + held, sizeof *text * (size_t)(length -= held));
    text[0] |= STARTS_WORD;
    return length;
}

static int last_of_best_path(const search *w) { return w->hypotheses[w->ends[w->length]].previous; }

/* Write the best path's text, and return its length. Each character takes at least one key, so
 * `text` needs room for as many glyphs as there are keys. */
int imep_best_path(const ime_session *s, glyph *text) {
    const search *w = &s->search;
    int room = w->length - 1, start = room;
    for (int at = last_of_best_path(w); at >= w->ends[0]; at = w->hypotheses[at].previous) {
        glyph word[LONGEST_WORD];
        for (int length = imep_word_at(s, at, word); length > 0;) text[--start] = word[--length];
    }
    memmove(text, text + start, (size_t)(room - start) * sizeof *text);
    return room - start;
}

/* Whether an arc's keys are a prefix of a syllable's `letters`, as letters or as phone digits. */
static bool starts_syllable(const uint8_t *keys, int size, const char *letters, int length) {
    for (int place = 0; place < size && keys[place] >= 'a'; place++) {
        if (place == length) return false;
        if (keys[place] !=
            (keys[0] > 'z' ? ING + DIGIT_OF[letters[place] - 'a'] - '2' : letters[place]))
            return false;
    }
    return true;
}

/* Mark where each syllable of one word starts. The search does not record its arcs, so choose the
 * path from `start` to `end` on which the most arcs are prefixes of their syllables.
 *
 * A path to the word's end is packed into one integer, so that the greatest is the best. From the
 * top it has a set bit, the number of arcs that are such prefixes, and three bits for each arc's
 * length. */
static void mark_word(const ime_session *s, int index, int start, int end, uint8_t *starts) {
    const search *w = &s->search;
    u64 paths[LONGEST_WORD * LONGEST_ARC + 1] = {0};
    glyph word[LONGEST_WORD];
    int length = imep_word_at(s, index, word);
    paths[end - start] = (u64)1 << 63;
    for (int back = 0; back < length; back++) {
        char letters[LONGEST_SYLLABLE];
        int size = imep_letters_of(s->sounds[SYLLABLE_OF(word[length - 1 - back])], letters);
        for (int at = start; at <= end; at++) {
            u64 best = 0;
            for (int arc = 1; arc <= MIN(LONGEST_ARC, end - at); arc++) {
                u64 path = paths[at + arc - start];
                if (!path || !(w->arcs[at + arc] >> arc & 1)) continue;
                path += (u64)starts_syllable(w->keys + at, arc, letters, size) << 3 * LONGEST_WORD;
                best = MAX(best, path | (u64)arc << 3 * back);
            }
            paths[at - start] = best;
        }
    }
    for (; length--; start += (int)(paths[0] >> 3 * length & 7)) starts[start] = true;
}

/* Set starts[place] to whether a syllable of the best path starts there. */
void imep_syllable_starts(const ime_session *s, uint8_t *starts) {
    const search *w = &s->search;
    int end = w->length;
    memset(starts, 0, (size_t)end);
    for (int at = last_of_best_path(w); at >= w->ends[0]; at = w->hypotheses[at].previous) {
        int start = end;
        while (start && w->ends[start - 1] > w->hypotheses[at].previous) start--;
        mark_word(s, at, start, end, starts);
        end = start;
    }
}
