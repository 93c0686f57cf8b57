/* Reading and writing UTF-8. */
#include "text.h"

#include "basics.h"

enum { REPLACEMENT = 0xFFFD };

/* Decode the character at the byte offset `*place`, and move `*place` past it. Invalid UTF-8 is
 * read as U+FFFD. */
u32 imep_read_utf8(const char *text, int *place) {
    static const u32 least[] = {0, 0x80, 0x800, 0x10000};
    u32 code = byte_at(text, (*place)++);
    int more = (code >= 0xC0) + (code >= 0xE0) + (code >= 0xF0);
    if (code < 0x80) return code;
    if (!more || code >= 0xF8) return REPLACEMENT;
    code &= 0x3FU >> more;
    for (int done = 0; done < more; done++) {
        if (byte_at(text, *place) >> 6 != 2) return REPLACEMENT;
        code = code << 6 | (byte_at(text, (*place)++) & 0x3F);
    }
    return code >= least[more] && is_character(code) ? code : REPLACEMENT;
}

/* Decode the last `most` characters of `text`, which may be null. Returns how many there were. */
int imep_read_last(const char *text, glyph *glyphs, int most) {
    int count = 0, length = 0;
    if (!text) return 0;
    for (int place = 0; text[place]; count++) imep_read_utf8(text, &place);
    for (int place = 0; text[place]; count--) {
        u32 code = imep_read_utf8(text, &place);
        if (count <= most) glyphs[length++] = code;
    }
    return length;
}

/* The length in bytes of the space or tab at `place`, or 0 if there is none. No-break and
 * full-width spaces count too. */
int imep_space_at(const char *text, int place) {
    int end = place;
    u32 code = imep_read_utf8(text, &end);
    return code == ' ' || code == '\t' || code == 0xA0 || code == 0x3000 ? end - place : 0;
}

void imep_write_utf8(utf8 *out, u32 code) {
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    u32 byte = more ? 0xFF80U >> more | code >> 6 * more : code;
    for (; more >= 0; out->length++) {
        if (out->length < out->size) ((uint8_t *)out->bytes)[out->length] = (uint8_t)byte;
        if (more--) byte = 0x80 | (code >> 6 * more & 0x3F);
    }
}

/* Terminate the text. Returns its length, or IME_SMALL_BUFFER if it did not fit. */
int imep_end_utf8(utf8 *out) {
    bool fits = out->length < out->size && out->length <= INT32_MAX;
    if (out->size) out->bytes[fits ? out->length : 0] = '\0';
    return fits ? (int)out->length : IME_SMALL_BUFFER;
}

bool imep_is_among(u32 key, const char *keys) {
    while (*keys && byte_at(keys, 0) != key) keys++;
    return *keys;
}
