/* Converting a line. */
#ifndef IME_LINES_H
#define IME_LINES_H

#include "basics.h"

int imep_write_division(ime_session *s, int way, const char *chunk, int size);

#endif
