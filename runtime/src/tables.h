/* Written by ime/input/runtime_tables.py. To change a value, change it in Python and run
 * `make tables`. The Python that each value comes from explains it. */
#ifndef IME_TABLES_H
#define IME_TABLES_H

#include "../ime.h"

#define MOST_LOG (1000.0F)
#define PARTIAL_AMONG_SLIPS (-2.0F)
#define USUAL_LIFT (0.5F)
#define ODD_CASE (-7.0F)
#define KNOWN_MARGIN (1.0F)
#define CODE_SIGNS "0123456789@#$%&*+=/\\_~^|<>`"
#define FAVOUR_ALONE (30.0F)
#define FAVOUR_IN_CONTEXT (4.5F)
#define ADDRESS_KEYS "0123456789@.:/_-+=#%&~?"
#define DIGIT_OF "22233344455566677778889999"
#define SLIP_PENALTY (-7.0F)
#define PARTIAL_PENALTY (-0.5F)
#define COMPLETION_PENALTY (-5.0F)
#define ERHUA_PENALTY (-3.0F)
#define LATIN_LETTER (-3.2F)
#define FIRST_LATIN_WORD (-5.0F)
#define HISTORY_WEIGHT (0.1F)
#define HISTORY_DISCOUNT (0.5F)

enum { READING_TRIE=0, MAIN_NODES=1, OTHER_READINGS=2, OTHER_EMISSIONS=3, MUTE_TEXT=4, LENGTHS=5,
    LETTERS=6, SYLLABLE_STARTS=7, ALPHABET=8, UNIGRAMS=9, CLASS_BEFORE=10, CLASS_AFTER=11,
    AFFINITIES=12, WORD_COLUMNS=13, CONTEXTS=0, TIERS=1, ORDER_COLUMNS=2, LOG_BACKOFF=1, LIFTS=2,
    TIER_COLUMNS=3, NEAR_KEYS=5, SAMPLE_BUCKETS=128, SAMPLE_LABELS=128, MOST_SYLLABLES=1000,
    MOST_STATES=1024, MOST_WORKSPACE=16777216, MAX_ORDER=10, BOS=0, EOS=1, UNK=2,
    LONGEST_LATIN_WORD=12, FUZZY_PENALTY=-2, SHORTEST_STEM=2, OUTWEIGHING=10, LONGEST_SYLLABLE=6,
    LONGEST_ARC=7, NOWHERE=0, AT_CHUNK_ENDS=1, ANYWHERE=2, COMPLETION=-1, KEYS=448, STEPS=256,
    FEWEST_HYPOTHESES=459, USUAL_SPELLINGS=502, HELD=4, MOST_READINGS=8, SPARE_PLACES=7, BATCH=16,
    NEAR=32, LONGEST_CONTEXT_WORD=4, LONGEST_PAIR=8, CHOSEN_WORTH=100, MOST_REPEATS=5,
    MOST_LISTED=1000, MOST_PREDICTIONS=45, OWN_PREDICTIONS=3, LONGEST_UNIT=4, REMEMBERED=200,
    FEWEST_KEYS=56, PAGE_SIZE=5, NUMBER=0, LATIN=1, COMMA=2, STOP=3, LARGEST_FILE=64000000,
    FORMAT_VERSION=1, NGRAMS=0, LONGEST_WORD=16, SPELLING_BYTES=8, VOWELS=3162385, SUFFIX=20799,
    LATIN_KEYS=200, LATIN_LETTERS=16, LATIN_BEFORE_CAPITAL=3, LATIN_BEFORE_FAULT=7,
    ONE_WORD_LEAST=4, ONE_WORD_MOST=8, HISTORY_DELAY=550 };
static const uint8_t MAGIC[] = {137, 73, 77, 69, 13, 10, 26, 10};
static const uint32_t PLACE_VALUES[] = {52521875, 1500625, 42875, 1225, 35, 1};
static const char NEIGHBOURS[][7] = {"qwsz", "ghvn", "dfxv", "ersfxc", "wrsd", "rtdgcv", "tyfhvb",
    "yugjbn", "uojk", "uihknm", "iojlm", "opk", "jkn", "hjbm", "ipkl", "ol", "wa", "etdf", "weadzx",
    "ryfg", "yihj", "fgcb", "qeas", "sdzc", "tugh", "asx"};
static const float CUT_CHANCES[][6] = {{(-0.3F), (-0.3F), (-2.5F), (-2.5F), (-2.5F), (-5.0F)},
    {(-2.5F), (-1.5F), (-3.5F), (-3.5F), (-3.5F), (-5.0F)}, {(-1.5F), (-0.7F), (-1.5F), (-1.5F),
    (-1.5F), (-2.5F)}};
static const float NO_CUT_CHANCES[][6] = {{(-1.3502256F), (-1.3502256F), (-0.08565048F),
    (-0.08565048F), (-0.08565048F), (-0.0067607495F)}, {(-0.08565048F), (-0.25248244F),
    (-0.030662715F), (-0.030662715F), (-0.030662715F), (-0.0067607495F)}, {(-0.25248244F),
    (-0.686341F), (-0.25248244F), (-0.25248244F), (-0.25248244F), (-0.08565048F)}};
static const uint32_t HAN[][2] = {{12295, 12295}, {13312, 19903}, {19968, 40959}, {63744, 64255},
    {131072, 205743}};
static const uint16_t CONTEXT_MARKS[][8] = {{60, 110, 117, 109, 62}, {60, 108, 97, 116, 105, 110,
    62}, {65292}, {12290}};
static const struct { int fixed, each; } WORKSPACE_BYTES[] = {{59582, 20}, {59614, 20}, {59650, 24},
    {59686, 28}, {59722, 32}, {59758, 36}, {59794, 40}, {59830, 44}, {59866, 48}, {59902, 52}};
static const struct { uint16_t flag; bool is_final; char pair[2][5]; } FUZZY_SOUNDS[] =
    {{IME_FUZZY_Z_ZH, false, {"z", "zh"}}, {IME_FUZZY_C_CH, false, {"c", "ch"}}, {IME_FUZZY_S_SH,
    false, {"s", "sh"}}, {IME_FUZZY_N_L, false, {"n", "l"}}, {IME_FUZZY_F_H, false, {"f", "h"}},
    {IME_FUZZY_AN_ANG, true, {"an", "ang"}}, {IME_FUZZY_EN_ENG, true, {"en", "eng"}},
    {IME_FUZZY_IN_ING, true, {"in", "ing"}}, {IME_FUZZY_L_R, false, {"l", "r"}},
    {IME_FUZZY_IAN_IANG, true, {"ian", "iang"}}, {IME_FUZZY_UAN_UANG, true, {"uan", "uang"}}};
static const struct { char syllable[3], keys[3]; int8_t penalty; } IRREGULAR[] = {{"er", "r", 0},
    {"en", "n", -2}, {"en", "ng", 0}};
static const struct { char initials[4]; bool has_semicolon; } SCHEMES[] = {{"viu", false}, {"viu",
    true}, {"viu", false}, {"viu", true}, {"aev", false}, {"uai", true}, {"vui", false}};
static const struct { char final[5], keys[7][2]; } DOUBLE_FINALS[] = {{"a", {{'a'}, {'a'}, {'a'},
    {'a'}, {'a'}, {'a'}, {'a'}}}, {"ai", {{'l'}, {'l'}, {'d'}, {'l'}, {'l'}, {'p'}, {'s'}}}, {"an",
    {{'j'}, {'j'}, {'j'}, {'j'}, {'j'}, {'r'}, {'f'}}}, {"ang", {{'h'}, {'h'}, {'h'}, {'h'}, {'h'},
    {'s'}, {'g'}}}, {"ao", {{'k'}, {'k'}, {'c'}, {'k'}, {'k'}, {'q'}, {'d'}}}, {"e", {{'e'}, {'e'},
    {'e'}, {'e'}, {'e'}, {'e'}, {'e'}}}, {"ei", {{'z'}, {'z'}, {'w'}, {'z'}, {'q'}, {'k'}, {'w'}}},
    {"en", {{'f'}, {'f'}, {'f'}, {'f'}, {'f'}, {'w'}, {'r'}}}, {"eng", {{'g'}, {'g'}, {'g'}, {'g'},
    {'g'}, {'t'}, {'t'}}}, {"er", {{'r'}, {'r'}, {'r'}, {'r'}, {'r'}, {'j'}, {'q'}}}, {"i", {{'i'},
    {'i'}, {'i'}, {'i'}, {'i'}, {'i'}, {'i'}}}, {"ia", {{'w'}, {'w'}, {'x'}, {'w'}, {'d'}, {'x'},
    {'b'}}}, {"ian", {{'m'}, {'m'}, {'m'}, {'m'}, {'w'}, {'f'}, {'j'}}}, {"iang", {{'d'}, {'d'},
    {'l'}, {'d'}, {'t'}, {'g'}, {'h'}}}, {"iao", {{'c'}, {'c'}, {'n'}, {'c'}, {'z'}, {'b'}, {'k'}}},
    {"ie", {{'x'}, {'x'}, {'p'}, {'x'}, {'x'}, {'d'}, {'m'}}}, {"in", {{'n'}, {'n'}, {'b'}, {'n'},
    {'c'}, {'y'}, {'l'}}}, {"ing", {{'y'}, {'{'}, {'k'}, {'{'}, {'y'}, {'{'}, {'q'}}}, {"iong",
    {{'s'}, {'s'}, {'s'}, {'s'}, {'s'}, {'h'}, {'y'}}}, {"iu", {{'q'}, {'q'}, {'q'}, {'q'}, {'r'},
    {'j'}, {'n'}}}, {"o", {{'o'}, {'o'}, {'o'}, {'o'}, {'o'}, {'o'}, {'o'}}}, {"ong", {{'s'}, {'s'},
    {'s'}, {'s'}, {'s'}, {'h'}, {'y'}}}, {"ou", {{'b'}, {'b'}, {'z'}, {'b'}, {'b'}, {'z'}, {'p'}}},
    {"u", {{'u'}, {'u'}, {'u'}, {'u'}, {'u'}, {'u'}, {'u'}}}, {"ua", {{'w'}, {'w'}, {'x'}, {'w'},
    {'d'}, {'x'}, {'b'}}}, {"uai", {{'y'}, {'y'}, {'k'}, {'y'}, {'c'}, {'y'}, {'x'}}}, {"uan",
    {{'r'}, {'r'}, {'r'}, {'r'}, {'p'}, {'l'}, {'c'}}}, {"uang", {{'d'}, {'d'}, {'l'}, {'d'}, {'t'},
    {'g'}, {'h'}}}, {"ue", {{'t'}, {'t'}, {'t'}, {'t'}, {'m'}, {'n'}, {'x'}}}, {"ui", {{'v'}, {'v'},
    {'v'}, {'v'}, {'m'}, {'n'}, {'v'}}}, {"un", {{'p'}, {'p'}, {'y'}, {'p'}, {'n'}, {'m'}, {'z'}}},
    {"uo", {{'o'}, {'o'}, {'o'}, {'o'}, {'o'}, {'o'}, {'o'}}}, {"v", {{'v'}, {'y'}, {'v'}, {'y'},
    {'v'}, {'v'}, {'v'}}}, {"ve", {{'t'}, {'t', 'v'}, {'t'}, {'t'}, {'m'}, {'n'}, {'x'}}}};
static const float WORTHS[] = {(-2.0F), (0.0F), (0.4F), (0.7F)};
static const char FOR_A_MARK[] = {32, 8, 127, 27, 0};
static const char ADDRESS_STARTS[][7] = {"www.", "http:", "https:"};
static const struct { uint8_t key; bool is_quote; uint16_t forms[2]; } MARKS[] = {{44, false,
    {65292}}, {46, false, {12290}}, {63, false, {65311}}, {33, false, {65281}}, {58, false,
    {65306}}, {59, false, {65307}}, {40, false, {65288}}, {41, false, {65289}}, {60, false,
    {12298}}, {62, false, {12299}}, {91, false, {12304}}, {93, false, {12305}}, {92, false,
    {12289}}, {126, false, {65374}}, {36, false, {65509}}, {94, false, {8230, 8230}}, {95, false,
    {8212, 8212}}, {96, false, {183}}, {34, true, {8220, 8221}}, {39, true, {8216, 8217}}};

#endif
