/* usage: fuzz SEED TRIALS MODEL...
 *
 * Each trial changes a few bytes of a model and repairs its checksum. If the model still opens, the
 * trial types random keys on it. The history is damaged in the same way. Buffers are allocated at
 * their exact sizes, so that AddressSanitizer catches any overrun. */
#define _POSIX_C_SOURCE 200809L
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "src/columns.h"
#include "src/open.h"
#include "src/session.h"

enum { SECONDS_FOR_A_HANG = 20, MOST_MODELS = 8, HISTORY_BYTES = 600 };

static u64 state;
static long opened, restored;

static u32 under(size_t limit) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (u32)((state >> 33) % limit);
}

/* Make one to three random changes, and then repair the CRC at offset `crc`, which covers all that
 * follows it. The first 6,000 bytes get extra changes, since the lengths and offsets are there. */
static void damage(uint8_t *bytes, size_t size, size_t crc) {
    static const u32 odd[] = {0, 1, 2, 25, 32, 56, 64, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};
    u32 word;
    for (u32 changes = 1 + under(3); changes--;) {
        u32 place = under(under(3) ? size : MIN(size, 6000)), kind = under(6);
        word = load_u32(bytes + place / 4 * 4);
        word = kind == 0 ? odd[under(COUNT(odd))] : kind == 1 ? word + under(5) - 2 : word;
        memcpy(bytes + place / 4 * 4, &word, sizeof word);
        if (kind > 1)
            bytes[place] = (uint8_t)(kind == 2 ? under(256) : bytes[place] ^ 1U << under(8));
    }
    word = imep_crc(bytes + crc + 4, size - crc - 4);
    memcpy(bytes + crc, &word, sizeof word);
}

static const char *some_keys(const ime_model *m) {
    static const char *const odd[] = {" ",    " ",        "'", "\b", "\n",  "1",    "2",    "64426",
                                      "=",    "-",        ";", "\"", "app", "KTV",  "我们", "。",
                                      "\xff", "\xe4\xb8", "{", "@",  "8,",  "www.", "r"};
    static char keys[8];
    const char *name = m->names;
    size_t length = 0;
    if (!under(3)) return odd[under(COUNT(odd))];
    for (u32 skipped = under(m->syllables); skipped; name++) skipped -= *name == ' ';
    while (is_lower(byte_at(name, (int)length))) length++;
    length = under(4) ? length : 1;
    memcpy(keys, name, length);
    keys[length] = '\0';
    if (!under(10)) keys[under(length)] = (char)(1 + under(255));
    return keys;
}

static void look(ime_session *s) {
    static char text[IME_TEXT_BYTES];
    int length = ime_preedit(s, text, IME_TEXT_BYTES - 4 * (KEYS - s->model.keys));
    assert(length >= 0 && ime_cursor(s) <= length && (!length || ime_candidate_count(s)));
    assert(ime_committed(s, text, sizeof text) >= 0);
    for (int each = 0; each < ime_candidate_count(s); each++) {
        assert(ime_candidate(s, each, text, sizeof text) > 0 && ime_candidate_keys(s, each) >= 0);
        ime_candidate_pinyin(s, each, text, sizeof text);
    }
    assert(ime_picked_bytes(s) <= length);
    ime_word(s, (int)under(4), text, sizeof text);
    for (int each = 0; each < ime_syllable_count(s); each++)
        assert(ime_syllable(s, each, text, sizeof text) > 0);
}

static void convert(ime_session *s, const ime_model *m, u32 pieces) {
    char line[4000] = "", *text;
    int result;
    while (pieces--) strcat(line, some_keys(m));
    text = malloc(4 * strlen(line) + 1);
    result = ime_convert(s, line, some_keys(m), text, 4 * strlen(line) + 1);
    assert(result >= 0 || result == IME_TOO_LONG);
    free(text);
}

static void type(ime_session *s, const ime_model *m) {
    bool is_long = !under(300); /* a long run picks seldom, so that the buffers fill */
    for (u32 actions = is_long ? 700 : 24; actions--;) {
        const char *keys = some_keys(m);
        switch (under(is_long ? 400 : 20)) {
        case 0: ime_pick(s, (int)under(4) - 1); break;
        case 1: ime_pick_syllable(s, (int)under(4) - 1); break;
        case 2: ime_move(s, (ime_motion)under(7)); break;
        case 3: ime_turn_page(s, (int)under(6) - 2); break;
        case 4: ime_delete(s); break;
        case 5: ime_commit(s); break;
        case 6: ime_forget(s, (int)under(4)); break;
        case 7: under(3) ? (void)ime_pick(s, 1) : ime_reset(s, keys); break;
        case 8: convert(s, m, under(is_long ? 400 : 8)); break;
        case 9: ime_add_word(s, under(2) ? "我" : "我们", keys); break;
        default:
            for (; *keys; keys++) {
                u32 key = byte_at(keys, 0);
                if (is_lower(key) && s->options.keyboard == IME_NINE_KEYS)
                    key = byte_at(DIGIT_OF, *keys - 'a');
                if (!is_long || is_lower(byte_at(keys, 0)) || key == '\'') ime_press(s, key);
            }
        }
        if (!is_long || !under(40)) look(s);
    }
}

static void try_model(const uint8_t *sound, size_t size, uint8_t *history) {
    ime_options options = {(uint8_t)(under(2) * under(IME_JIAJIA + 1)),
                           (uint16_t)(under(2) * under(IME_FUZZY_ALL + 1)),
                           (uint8_t)under(10),
                           !under(6),
                           !under(6),
                           !under(6),
                           !under(6),
                           !under(6),
                           !under(6)};
    uint8_t *file = memcpy(malloc(size), sound, size);
    ime_session *s;
    ime_model model;
    int bytes;
    damage(file, size, 12);
    if (!ime_open(&model, file, size) && (bytes = ime_session_bytes(&model, &options)) > 0) {
        void *memory = malloc((size_t)bytes);
        assert(!ime_start(&s, memory, (size_t)bytes, &model, &options));
        if (ime_use_history(s, history, HISTORY_BYTES))
            assert(!ime_use_history(s, memset(history, 0, HISTORY_BYTES), HISTORY_BYTES));
        else restored++;
        type(s, &model);
        if (!under(3)) damage(history, ime_history_bytes(s), 8);
        opened++;
        free(memory);
    }
    free(file);
}

int main(int count, char **arguments) {
    static uint8_t files[MOST_MODELS][1 << 18];
    size_t sizes[MOST_MODELS], models = (size_t)count - 3;
    uint8_t *history = calloc(HISTORY_BYTES, 1);
    state = (u64)atol(arguments[1]);
    for (size_t each = 0; each < models; each++) {
        FILE *file = fopen(arguments[3 + each], "rb");
        sizes[each] = fread(files[each], 1, sizeof files[each], file);
        fclose(file);
    }
    for (long trials = atol(arguments[2]); trials--;) {
        u32 each = under(models);
        alarm(SECONDS_FOR_A_HANG);
        try_model(files[each], sizes[each], history);
    }
    printf("%ld opened, and %ld histories restored\n", opened, restored);
    free(history);
    return 0;
}
