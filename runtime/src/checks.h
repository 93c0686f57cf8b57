/* Validating a model. */
#ifndef IME_CHECKS_H
#define IME_CHECKS_H

#include "basics.h"

bool imep_is_sound(const ime_model *m, u32 words, u32 tiers);

#endif
