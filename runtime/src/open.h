/* Opening a model's file. */
#ifndef IME_OPEN_H
#define IME_OPEN_H

#include "basics.h"

u32 imep_crc(const uint8_t *bytes, size_t size);

#endif
