/* Opening an .ime file: its checksum, and its header in JSON. Mirrors base/container.py. */
#include "open.h"

#include "basics.h"
#include "checks.h"
#include "columns.h"
#include "keyboard.h"

BEGIN_SMALL

enum { PREAMBLE = 32, CHECKED_FROM = 16 };
enum { FIELDS = sizeof(column) / 4, ORDER = FIELDS * ORDER_COLUMNS };

typedef struct {
    const char *at, *end;
} json;

u32 imep_crc(const uint8_t *bytes, size_t size) {
    u32 table[256], crc = ~0U;
    for (u32 byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1 ? 0xEDB88320U : 0);
    }
    for (size_t place = 0; place < size; place++)
        crc = crc >> 8 ^ table[(crc ^ bytes[place]) & 255];
    return ~crc;
}

/* If `text` comes next, skip it and return true. */
static bool eat(json *j, const char *text) {
    const char *at = j->at;
    for (; *text; text++, at++)
        if (at == j->end || *at != *text) return false;
    j->at = at;
    return true;
}

/* Find an object's member. `key` includes its quotes and colon. Returns the JSON from the member's
 * value on, which is empty if there is no such member. */
static json member(json object, const char *key) {
    int depth = 0;
    bool in_string = false;
    while (object.at < object.end) {
        char next = *object.at++;
        if (in_string) {
            in_string = next != '"';
            object.at += next == '\\' && object.at < object.end;
            continue;
        }
        in_string = next == '"';
        depth += (next == '{' || next == '[') - (next == '}' || next == ']');
        if (depth <= 0) break;
        if (depth == 1 && (next == '{' || next == ',') && eat(&object, key)) return object;
    }
    object.at = object.end;
    return object;
}

/* Read an integer of up to nine digits. Returns 0 if there is no digit. */
static u32 number(json *j) {
    u32 found = 0;
    for (int digits = 0; digits < 9 && j->at < j->end && is_digit(byte_at(j->at, 0)); digits++)
        found = 10 * found + (u32)(*j->at++ - '0');
    return found;
}

static float decimal(json j) {
    float whole = (float)number(&j), scale = 1, fraction;
    const char *start;
    if (!eat(&j, ".")) return whole;
    start = j.at;
    fraction = (float)number(&j);
    for (; start < j.at; start++) scale *= 10;
    return whole + fraction / scale;
}

/* Count the syllables in the header's list. Returns 0 unless they are in lower case and in
 * alphabetical order, with one space between. */
static u32 count_syllables(json j) {
    for (u32 count = 1, before = 0; count <= MOST_SYLLABLES; count++) {
        u32 code = 0;
        for (int place = 0; place < LONGEST_SYLLABLE && j.at < j.end && is_lower(byte_at(j.at, 0));
             place++)
            code += PLACE_VALUES[place] * (u32)(*j.at++ - 'a' + 1);
        if (code <= before) break;
        if (!eat(&j, " ")) return eat(&j, "\"") ? count : 0;
        before = code;
    }
    return 0;
}

static bool read_settings(ime_model *m, json header) {
    json limits = member(header, "\"search\":"), names = member(header, "\"syllables\":\"");
    json states = member(limits, "\"states\":"), bytes = member(limits, "\"workspace_bytes\":");
    json free_start = member(member(header, "\"recipe\":"), "\"free_start\":");
    m->names = names.at;
    m->syllables = count_syllables(names);
    m->beam = decimal(member(limits, "\"beam\":"));
    m->states = number(&states);
    m->workspace_bytes = number(&bytes);
    m->free_start = eat(&free_start, "true");
    return m->syllables && m->beam > 0 && m->beam <= MOST_LOG && m->states &&
           m->states <= MOST_STATES && m->workspace_bytes <= MOST_WORKSPACE;
}

/* A model that is made for some RAM has its own limits, and the default keyboard's tables, which
 * end its buffer of `words` words: the spellings, and then each syllable's code. */
static bool read_device(ime_model *m, json device, u32 words) {
    json keys = member(device, "\"keys\":"), hypotheses = member(device, "\"hypotheses\":");
    json spellings = member(device, "\"spellings\":");
    u32 tables;
    m->keys = KEYS;
    if (device.at == device.end) return true;
    m->keys = number(&keys);
    m->hypotheses = number(&hypotheses);
    m->spelling_count = number(&spellings);
    if ((tables = m->spelling_count + (m->syllables + 1) / 2) > words) return false;
    m->spellings = (const spelling *)(const void *)(m->words + 8 * (size_t)(words - tables));
    m->sounds = (const u32 *)(m->spellings + m->spelling_count);
    return m->keys >= FEWEST_KEYS && m->keys <= KEYS && m->hypotheses <= UINT16_MAX &&
           m->hypotheses >= m->keys + FEWEST_HYPOTHESES - KEYS;
}

/* The arrays follow the header, and fill the rest of the file. Sets the length of each. */
static bool read_arrays(ime_model *m, json list, const uint8_t *start, size_t size, u32 *lengths) {
    static const char names[][20] = {"[[\"lexicon\",\"<i4\",", "],[\"orders\",\"<i4\",",
                                     "],[\"tiers\",\"<i4\",", "],[\"words\",\"<i8\","};
    for (int array = 0; array < 4; array++) {
        if (!eat(&list, names[array])) return false;
        lengths[array] = number(&list);
    }
    if (lengths[0] != FIELDS * WORD_COLUMNS || lengths[1] % ORDER ||
        lengths[2] % (FIELDS * TIER_COLUMNS) ||
        4 * ((u64)lengths[0] + lengths[1] + lengths[2] + 2 * (u64)lengths[3]) != size)
        return false;
    m->lexicon = (const column *)(const void *)start;
    m->orders = m->lexicon + WORD_COLUMNS;
    m->tiers = m->orders + lengths[1] / FIELDS;
    m->words = (const uint8_t *)(m->tiers + lengths[2] / FIELDS);
    m->levels = lengths[1] / ORDER;
    m->vocabulary = m->lexicon[UNIGRAMS].size;
    m->free_start |= m->lexicon[AFFINITIES].size <= 1;
    return m->levels < MAX_ORDER;
}

static int read_preamble(const uint8_t *bytes, size_t size) {
    if (size < sizeof MAGIC || memcmp(bytes, MAGIC, sizeof MAGIC) != 0) return IME_NOT_A_MODEL;
    if (size < PREAMBLE) return IME_DAMAGED;
    if (!is_aligned(bytes)) return IME_MISALIGNED;
    if (is_later(load_u32(bytes + 8), FORMAT_VERSION)) return IME_LATER_VERSION;
    if (size > LARGEST_FILE) return IME_UNSUPPORTED;
    if (load_u32(bytes + 8) != FORMAT_VERSION || load_u32(bytes + 16) != size ||
        load_u32(bytes + 20) || load_u32(bytes + 24) > size - PREAMBLE || load_u32(bytes + 28) ||
        size % 8)
        return IME_DAMAGED;
    return 0;
}

static int read_header(ime_model *m, const uint8_t *bytes, size_t size, u32 *lengths) {
    size_t header_bytes = load_u32(bytes + 24), arrays = PREAMBLE + (header_bytes + 7) / 8 * 8;
    json header = {(const char *)bytes + PREAMBLE, (const char *)bytes + PREAMBLE + header_bytes};
    json kind = member(header, "\"kind\":"), names = member(header, "\"syllables\":");
    if (!eat(&kind, "\"packed\"") || eat(&names, "\"\"")) return IME_UNSUPPORTED;
    if (!read_settings(m, header) ||
        !read_arrays(m, member(header, "\"arrays\":"), bytes + arrays, size - arrays, lengths) ||
        !read_device(m, member(header, "\"device\":"), lengths[3]))
        return IME_DAMAGED;
    return 0;
}

int ime_open(ime_model *model, const void *file, size_t size) {
    const uint8_t *bytes = file;
    u32 lengths[4];
    int result = read_preamble(bytes, size);
    memset(model, 0, sizeof *model);
    if (!result && load_u32(bytes + 12) != imep_crc(bytes + CHECKED_FROM, size - CHECKED_FROM))
        result = IME_DAMAGED;
    if (!result) result = read_header(model, bytes, size, lengths);
    if (!result && !(imep_is_sound(model, lengths[3], lengths[2] / FIELDS / TIER_COLUMNS) &&
                     imep_are_spellings(model)))
        result = IME_DAMAGED;
    if (result) model->words = NULL;
    return result;
}

int ime_open_trusted(ime_model *model, const void *file, size_t size) {
    u32 lengths[4];
    int result = read_preamble(file, size);
    memset(model, 0, sizeof *model);
    if (!result) result = read_header(model, file, size, lengths);
    if (result) model->words = NULL;
    return result;
}

END_SMALL
