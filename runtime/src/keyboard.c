/* Building the spelling table, which lists every way to type each syllable. Mirrors
 * decoder/keys/keyboard.py. */
#include "keyboard.h"

#include "basics.h"
#include "session.h"
#include "text.h"

BEGIN_SMALL

enum { ROOM = LONGEST_SYLLABLE + 2, MOST_SPELLINGS = 48 };

/* The spellings of one syllable. */
typedef struct {
    const ime_options *options;
    int count;
    spelling rows[MOST_SPELLINGS];
} spellings;

static int length_of(const char *text) {
    int length = 0;
    while (is_lower(byte_at(text, length))) length++;
    return length;
}

static bool is_same(const char *a, const char *b) {
    return length_of(a) == length_of(b) && !memcmp(a, b, (size_t)length_of(a));
}

/* Write the first `size` letters of `first`, and then the letters of `second`. */
static void join(char *joined, const char *first, int size, const char *second) {
    memcpy(joined, first, (size_t)size);
    memcpy(joined + size, second, (size_t)length_of(second));
    joined[size + length_of(second)] = '\0';
}

static int initial_length(const char *syllable) {
    char first = syllable[0];
    if ((first == 'z' || first == 'c' || first == 's') && syllable[1] == 'h') return 2;
    return first != 'a' && first != 'e' && first != 'o';
}

/* The code of some letters or, if `as_digits`, of the phone digits that they are on. */
static u32 code_of(const char *keys, bool as_digits) {
    u32 code = 0;
    for (int place = 0; is_lower(byte_at(keys, place)) || keys[place] == ING; place++) {
        u32 key = byte_at(keys, place) - 'a';
        code +=
            PLACE_VALUES[place] * (as_digits ? 27 + byte_at(DIGIT_OF, (int)key) - '2' : key + 1);
    }
    return code;
}

int imep_letters_of(u32 code, char *letters) {
    int length = 0;
    for (; code; code %= PLACE_VALUES[length++])
        letters[length] = (char)('a' - 1 + code / PLACE_VALUES[length]);
    return length;
}

void imep_write_syllable(utf8 *out, u32 code, bool after_space) {
    char letters[LONGEST_SYLLABLE];
    int length = imep_letters_of(code, letters);
    if (after_space) imep_write_utf8(out, ' ');
    for (int place = 0; place < length; place++) imep_write_utf8(out, byte_at(letters, place));
}

/* The id of the syllable whose letters start at `*place`, or -1. Moves `*place` past them. */
int imep_read_syllable(const ime_session *s, const char *text, int *place) {
    const char *letters = text + *place;
    *place += length_of(letters);
    if (length_of(letters) > LONGEST_SYLLABLE || letters[length_of(letters)] == ING) return -1;
    if (is_same(letters, "lue")) letters = "lve";
    if (is_same(letters, "nue")) letters = "nve";
    for (u32 syllable = 0, code = code_of(letters, false); syllable < s->model.syllables;
         syllable++)
        if (s->sounds[syllable] == code) return (int)syllable;
    return -1;
}

static void add(spellings *found, u32 code, int penalty, bool whole) {
    spelling *row = found->rows;
    while (row < found->rows + found->count && row->code != code) row++;
    if (row == found->rows + MOST_SPELLINGS) return;
    if (row < found->rows + found->count && row->penalty >= penalty) return;
    found->count += row == found->rows + found->count;
    *row = (spelling){code, 0, (int8_t)penalty, whole};
}

static void add_pair(spellings *found, char first, char second, int penalty) {
    char keys[] = {first, second, '\0'};
    add(found, code_of(keys, false), penalty, true);
}

/* A syllable with no initial may start with o, or with its first letter, or be its own two letters,
 * wherever those keys mean nothing else. */
static void add_two_keys(spellings *found, const char *syllable, int penalty) {
    int size = initial_length(syllable), scheme = found->options->keyboard - IME_ZIRANMA;
    const char *initials = SCHEMES[scheme].initials;
    char first =
        size == 2 ? initials[(syllable[0] == 'c') + 2 * (syllable[0] == 's')] : syllable[0];
    bool has_first = size || !imep_is_among((uint8_t)first, initials);
    bool is_itself = has_first && !size && length_of(syllable) == 2;
    for (int each = 0; each < COUNT(DOUBLE_FINALS); each++) {
        const char *keys = DOUBLE_FINALS[each].keys[scheme];
        for (const char *key = keys; key < keys + 2 && *key; key++) {
            is_itself &= DOUBLE_FINALS[each].final[0] != first || *key != syllable[1];
            if (!is_same(DOUBLE_FINALS[each].final, syllable + size)) continue;
            if (has_first) add_pair(found, first, *key, penalty);
            if (!size) add_pair(found, 'o', *key, penalty);
        }
    }
    if (is_itself) add_pair(found, first, syllable[1], penalty);
}

/* Add the spellings of a sound. If it has ü, accept both u and v: lue for lve, and jv for ju. */
static void add_sound(spellings *found, char *sound, int penalty) {
    int keyboard = found->options->keyboard;
    char first = sound[0];
    bool has_v = is_same(sound, "lve") || is_same(sound, "nve");
    bool has_u = sound[1] == 'u' && (first == 'j' || first == 'q' || first == 'x' || first == 'y');
    for (int alias = 0; alias <= (has_v || has_u) && length_of(sound) <= LONGEST_SYLLABLE;
         alias++) {
        if (alias) sound[1] = has_v ? 'u' : 'v';
        if (keyboard == IME_NINE_KEYS) add(found, code_of(sound, true), penalty, true);
        if (keyboard > IME_NINE_KEYS) add_two_keys(found, sound, penalty);
        else add(found, code_of(sound, false), penalty, true);
    }
}

static void add_syllable(spellings *found, const char *syllable) {
    int size = initial_length(syllable), initial_count = 1, final_count = 1;
    char initials[3][ROOM], finals[2][ROOM], sound[2 * ROOM] = "";
    join(initials[0], syllable, size, "");
    join(finals[0], "", 0, syllable + size);
    for (int way = 0; way < 2 * COUNT(FUZZY_SOUNDS); way++) {
        int each = way / 2;
        const char *one = FUZZY_SOUNDS[each].pair[way % 2],
                   *other = FUZZY_SOUNDS[each].pair[1 - way % 2];
        int stem = length_of(finals[0]) - length_of(one);
        if (!(found->options->fuzzy & FUZZY_SOUNDS[each].flag)) continue;
        if (!FUZZY_SOUNDS[each].is_final && is_same(initials[0], one))
            join(initials[initial_count++], "", 0, other);
        if (FUZZY_SOUNDS[each].is_final && stem >= 0 && is_same(finals[0] + stem, one))
            join(finals[1], finals[0], stem, other), final_count = 2;
    }
    for (int first = 0; first < initial_count; first++)
        for (int last = 0; last < final_count; last++) {
            join(sound, initials[first], length_of(initials[first]), finals[last]);
            add_sound(found, sound, FUZZY_PENALTY * ((first > 0) + last));
        }
    for (int each = 0; !found->options->keyboard && each < COUNT(IRREGULAR); each++)
        if (is_same(syllable, IRREGULAR[each].syllable))
            add(found, code_of(IRREGULAR[each].keys, false), IRREGULAR[each].penalty, false);
}

/* Returns the number of spellings. Unless they are null, also fills the `table` and `sounds`. */
int imep_make_spellings(const ime_model *m, const ime_options *options, spelling *table,
                        u32 *sounds) {
    const char *name = m->names;
    int count = 0;
    for (u32 syllable = 0; syllable < m->syllables; syllable++, name += length_of(name) + 1) {
        spellings found;
        found.options = options, found.count = 0;
        add_syllable(&found, name);
        for (int each = 0; table && each < found.count; each++) {
            spelling *row = table + count + each;
            for (; row > table && row[-1].code > found.rows[each].code; row--) *row = row[-1];
            *row = found.rows[each];
            row->syllable = (uint16_t)syllable;
        }
        if (sounds) sounds[syllable] = code_of(name, false);
        count += found.count;
    }
    return count;
}

/* Whether the tables that a model's file may hold for the default keyboard are safe to read. */
bool imep_are_spellings(const ime_model *m) {
    const char *name = m->names;
    for (u32 syllable = 0; m->sounds && syllable < m->syllables; syllable++) {
        if (m->sounds[syllable] != code_of(name, false)) return false;
        name += length_of(name) + 1;
    }
    for (u32 row = 0; row < m->spelling_count; row++) {
        const spelling *each = &m->spellings[row];
        if (each->syllable >= m->syllables || each->penalty > 0) return false;
        if (row && each[-1].code > each->code) return false;
    }
    return true;
}

/* Whether a semicolon at a place would end a syllable, as it may in some double pinyin. */
bool imep_is_ing(const ime_session *s, const char *text, int place) {
    int start = place;
    while (start && is_lower(byte_at(text, start - 1))) start--;
    return s->options.keyboard >= IME_ZIRANMA &&
           SCHEMES[s->options.keyboard - IME_ZIRANMA].has_semicolon && (place - start) % 2;
}

/* The key that the byte at `place` stands for. A semicolon that ends a syllable is ING, and on nine
 * keys a 1 after a key is an apostrophe. A typed { has the same value as ING, so it becomes a (,
 * which is not pinyin. */
u32 imep_key(const ime_session *s, const char *text, int place) {
    u32 key = byte_at(text, place), before = place ? byte_at(text, place - 1) : 0;
    if (key == '1' && s->options.keyboard == IME_NINE_KEYS)
        return is_lower(before) || before - '2' < 8 ? '\'' : key;
    if (key == ';' && imep_is_ing(s, text, place)) return ING;
    return key == ING ? '(' : key;
}

END_SMALL
