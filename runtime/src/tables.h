/* Written by ime/input/runtime_tables.py. To change a value, change it in Python and run
 * `make tables`. The Python that each value comes from explains it. */
#ifndef IME_TABLES_H
#define IME_TABLES_H

#include "../ime.h"

#define MOST_LOG (1000.0F)
#define USUAL_LIFT (0.5F)
#define ODD_CASE (-7.0F)
#define CODE_SIGNS "0123456789@#$%&*+=/\\_~^|<>`"
#define DIGIT_OF "22233344455566677778889999"
#define SLIP_PENALTY (-7.0F)
#define PARTIAL_PENALTY (-0.5F)
#define COMPLETION_PENALTY (-5.0F)
#define LATIN_LETTER (-3.2F)
#define FIRST_LATIN_WORD (-5.0F)
#define HISTORY_WEIGHT (0.1F)

enum { READING_TRIE=0, MAIN_NODES=1, OTHER_READINGS=2, OTHER_EMISSIONS=3, MUTE_TEXT=4, LENGTHS=5,
    LETTERS=6, SYLLABLE_STARTS=7, ALPHABET=8, UNIGRAMS=9, CLASS_BEFORE=10, CLASS_AFTER=11,
    AFFINITIES=12, WORD_COLUMNS=13, CONTEXTS=0, TIERS=1, ORDER_COLUMNS=2, LOG_BACKOFF=1, LIFTS=2,
    TIER_COLUMNS=3, NEAR_KEYS=5, SAMPLE_BUCKETS=128, SAMPLE_LABELS=128, MOST_SYLLABLES=1000,
    MOST_STATES=1024, MOST_WORKSPACE=16777216, MAX_ORDER=10, BOS=0, EOS=1, UNK=2,
    LONGEST_LATIN_WORD=12, FUZZY_PENALTY=-2, LONGEST_SYLLABLE=6, LONGEST_ARC=7, NOWHERE=0,
    AT_CHUNK_ENDS=1, ANYWHERE=2, COMPLETION=-1, KEYS=448, STEPS=256, FEWEST_HYPOTHESES=459,
    USUAL_SPELLINGS=502, BATCH=16, NEAR=32, LONGEST_CONTEXT_WORD=4, MOST_READINGS=8, LONGEST_PAIR=8,
    CHOSEN_WORTH=100, MOST_LISTED=1000, MOST_PREDICTIONS=45, OWN_PREDICTIONS=3, REMEMBERED=200,
    FEWEST_KEYS=56, PAGE_SIZE=5, NUMBER=0, LATIN=1, COMMA=2, STOP=3, LARGEST_FILE=64000000,
    FORMAT_VERSION=1, NGRAMS=0, LONGEST_WORD=16, SPELLING_BYTES=8, VOWELS=3162385, LATIN_KEYS=200,
    LATIN_LETTERS=16, LATIN_BEFORE_CAPITAL=3, LATIN_BEFORE_FAULT=7, ONE_WORD_LEAST=4,
    ONE_WORD_MOST=8, HISTORY_DELAY=300 };
static const uint8_t MAGIC[] = {137, 73, 77, 69, 13, 10, 26, 10};
static const uint32_t PLACE_VALUES[] = {52521875, 1500625, 42875, 1225, 35, 1};
static const char NEIGHBOURS[][7] = {"qwsz", "ghvn", "dfxv", "ersfxc", "wrsd", "rtdgcv", "tyfhvb",
    "yugjbn", "uojk", "uihknm", "iojlm", "opk", "jkn", "hjbm", "ipkl", "ol", "wa", "etdf", "weadzx",
    "ryfg", "yihj", "fgcb", "qeas", "sdzc", "tugh", "asx"};
static const float CUT_CHANCES[] = {(-0.3F), (-0.7F), (-2.5F), (-2.5F), (-2.5F), (-5.0F)};
static const float NO_CUT_CHANCES[] = {(-1.3502256F), (-0.686341F), (-0.08565048F), (-0.08565048F),
    (-0.08565048F), (-0.0067607495F)};
static const uint32_t HAN[][2] = {{12295, 12295}, {13312, 19903}, {19968, 40959}, {63744, 64255},
    {131072, 205743}};
static const uint32_t CONTEXT_MARKS[][8] = {{60, 110, 117, 109, 62}, {60, 108, 97, 116, 105, 110,
    62}, {65292}, {12290}};
static const struct { int fixed, each; } WORKSPACE_BYTES[] = {{59582, 20}, {59614, 20}, {59650, 24},
    {59686, 28}, {59722, 32}, {59758, 36}, {59794, 40}, {59830, 44}, {59866, 48}, {59902, 52}};
static const struct { uint8_t flag; bool is_final; char one[4], other[4]; } FUZZY_SOUNDS[] =
    {{IME_FUZZY_Z_ZH, false, "z", "zh"}, {IME_FUZZY_Z_ZH, false, "zh", "z"}, {IME_FUZZY_C_CH, false,
    "c", "ch"}, {IME_FUZZY_C_CH, false, "ch", "c"}, {IME_FUZZY_S_SH, false, "s", "sh"},
    {IME_FUZZY_S_SH, false, "sh", "s"}, {IME_FUZZY_N_L, false, "n", "l"}, {IME_FUZZY_N_L, false,
    "l", "n"}, {IME_FUZZY_F_H, false, "f", "h"}, {IME_FUZZY_F_H, false, "h", "f"},
    {IME_FUZZY_AN_ANG, true, "an", "ang"}, {IME_FUZZY_AN_ANG, true, "ang", "an"}, {IME_FUZZY_EN_ENG,
    true, "en", "eng"}, {IME_FUZZY_EN_ENG, true, "eng", "en"}, {IME_FUZZY_IN_ING, true, "in",
    "ing"}, {IME_FUZZY_IN_ING, true, "ing", "in"}};
static const struct { char syllable[3], keys[3]; int8_t penalty; } IRREGULAR[] = {{"er", "r", 0},
    {"en", "n", -2}, {"en", "ng", 0}};
static const struct { char initial[3], key; } DOUBLE_INITIALS[] = {{"zh", 'v'}, {"ch", 'i'}, {"sh",
    'u'}};
static const struct { uint8_t keyboard; char key, final[5]; } DOUBLE_FINALS[] = {{IME_ZIRANMA, 'a',
    "a"}, {IME_ZIRANMA, 'e', "e"}, {IME_ZIRANMA, 'i', "i"}, {IME_ZIRANMA, 'u', "u"}, {IME_ZIRANMA,
    'o', "o"}, {IME_ZIRANMA, 'o', "uo"}, {IME_ZIRANMA, 'q', "iu"}, {IME_ZIRANMA, 'r', "uan"},
    {IME_ZIRANMA, 'r', "er"}, {IME_ZIRANMA, 't', "ue"}, {IME_ZIRANMA, 't', "ve"}, {IME_ZIRANMA, 's',
    "ong"}, {IME_ZIRANMA, 's', "iong"}, {IME_ZIRANMA, 'f', "en"}, {IME_ZIRANMA, 'g', "eng"},
    {IME_ZIRANMA, 'h', "ang"}, {IME_ZIRANMA, 'j', "an"}, {IME_ZIRANMA, 'm', "ian"}, {IME_ZIRANMA,
    'w', "ia"}, {IME_ZIRANMA, 'w', "ua"}, {IME_ZIRANMA, 'p', "un"}, {IME_ZIRANMA, 'd', "iang"},
    {IME_ZIRANMA, 'd', "uang"}, {IME_ZIRANMA, 'k', "ao"}, {IME_ZIRANMA, 'l', "ai"}, {IME_ZIRANMA,
    'z', "ei"}, {IME_ZIRANMA, 'x', "ie"}, {IME_ZIRANMA, 'c', "iao"}, {IME_ZIRANMA, 'b', "ou"},
    {IME_ZIRANMA, 'n', "in"}, {IME_ZIRANMA, 'y', "uai"}, {IME_ZIRANMA, 'y', "ing"}, {IME_ZIRANMA,
    'v', "ui"}, {IME_ZIRANMA, 'v', "v"}, {IME_MICROSOFT, 'a', "a"}, {IME_MICROSOFT, 'e', "e"},
    {IME_MICROSOFT, 'i', "i"}, {IME_MICROSOFT, 'u', "u"}, {IME_MICROSOFT, 'o', "o"}, {IME_MICROSOFT,
    'o', "uo"}, {IME_MICROSOFT, 'q', "iu"}, {IME_MICROSOFT, 'r', "uan"}, {IME_MICROSOFT, 'r', "er"},
    {IME_MICROSOFT, 't', "ue"}, {IME_MICROSOFT, 't', "ve"}, {IME_MICROSOFT, 's', "ong"},
    {IME_MICROSOFT, 's', "iong"}, {IME_MICROSOFT, 'f', "en"}, {IME_MICROSOFT, 'g', "eng"},
    {IME_MICROSOFT, 'h', "ang"}, {IME_MICROSOFT, 'j', "an"}, {IME_MICROSOFT, 'm', "ian"},
    {IME_MICROSOFT, 'w', "ia"}, {IME_MICROSOFT, 'w', "ua"}, {IME_MICROSOFT, 'p', "un"},
    {IME_MICROSOFT, 'd', "iang"}, {IME_MICROSOFT, 'd', "uang"}, {IME_MICROSOFT, 'k', "ao"},
    {IME_MICROSOFT, 'l', "ai"}, {IME_MICROSOFT, 'z', "ei"}, {IME_MICROSOFT, 'x', "ie"},
    {IME_MICROSOFT, 'c', "iao"}, {IME_MICROSOFT, 'b', "ou"}, {IME_MICROSOFT, 'n', "in"},
    {IME_MICROSOFT, 'y', "uai"}, {IME_MICROSOFT, 'y', "v"}, {IME_MICROSOFT, 'v', "ui"},
    {IME_MICROSOFT, 'v', "ve"}, {IME_MICROSOFT, '{', "ing"}, {IME_XIAOHE, 'a', "a"}, {IME_XIAOHE,
    'e', "e"}, {IME_XIAOHE, 'i', "i"}, {IME_XIAOHE, 'u', "u"}, {IME_XIAOHE, 'o', "o"}, {IME_XIAOHE,
    'o', "uo"}, {IME_XIAOHE, 'q', "iu"}, {IME_XIAOHE, 'r', "uan"}, {IME_XIAOHE, 'r', "er"},
    {IME_XIAOHE, 't', "ue"}, {IME_XIAOHE, 't', "ve"}, {IME_XIAOHE, 's', "ong"}, {IME_XIAOHE, 's',
    "iong"}, {IME_XIAOHE, 'f', "en"}, {IME_XIAOHE, 'g', "eng"}, {IME_XIAOHE, 'h', "ang"},
    {IME_XIAOHE, 'j', "an"}, {IME_XIAOHE, 'm', "ian"}, {IME_XIAOHE, 'w', "ei"}, {IME_XIAOHE, 'y',
    "un"}, {IME_XIAOHE, 'p', "ie"}, {IME_XIAOHE, 'd', "ai"}, {IME_XIAOHE, 'k', "ing"}, {IME_XIAOHE,
    'k', "uai"}, {IME_XIAOHE, 'l', "iang"}, {IME_XIAOHE, 'l', "uang"}, {IME_XIAOHE, 'z', "ou"},
    {IME_XIAOHE, 'x', "ia"}, {IME_XIAOHE, 'x', "ua"}, {IME_XIAOHE, 'c', "ao"}, {IME_XIAOHE, 'v',
    "ui"}, {IME_XIAOHE, 'v', "v"}, {IME_XIAOHE, 'b', "in"}, {IME_XIAOHE, 'n', "iao"}};
static const struct { uint8_t key; bool is_quote; uint16_t forms[2]; } MARKS[] = {{44, false,
    {65292}}, {46, false, {12290}}, {63, false, {65311}}, {33, false, {65281}}, {58, false,
    {65306}}, {59, false, {65307}}, {40, false, {65288}}, {41, false, {65289}}, {60, false,
    {12298}}, {62, false, {12299}}, {91, false, {12304}}, {93, false, {12305}}, {92, false,
    {12289}}, {126, false, {65374}}, {36, false, {65509}}, {94, false, {8230, 8230}}, {95, false,
    {8212, 8212}}, {34, true, {8220, 8221}}, {39, true, {8216, 8217}}};

#endif
