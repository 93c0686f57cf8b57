/* UTF-8. */
#ifndef IME_TEXT_H
#define IME_TEXT_H

#include "basics.h"

typedef struct {
    char *bytes;
    size_t size, length; /* `length` also counts the bytes that did not fit in `size` */
} utf8;

u32 imep_read_utf8(const char *text, int *place);
int imep_read_last(const char *text, glyph *glyphs, int most);
int imep_space_at(const char *text, int place);
void imep_write_utf8(utf8 *out, u32 code);
int imep_end_utf8(utf8 *out);
bool imep_is_among(u32 key, const char *keys);

#endif
