/* usage: errors HISTORY
 *
 * Checks that each failure returns the right error code, and that a saved history can be restored.
 * HISTORY is a sample history file. */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "ime.h"
#include "ime_model_file.h"

static uint64_t copy[sizeof ime_model_file / 8 + 1], memory[IME_MODEL_LARGEST_SESSION_BYTES / 8];
static uint64_t history[64], saved[128];
static char text[IME_TEXT_BYTES], line[1000];
static ime_model model;
static ime_session *s;

static int open_changed(size_t place, uint8_t byte) {
    memcpy(copy, ime_model_file, sizeof ime_model_file);
    ((uint8_t *)copy)[place] ^= byte;
    return ime_open(&model, copy, sizeof ime_model_file);
}

static int start(ime_options options) {
    return ime_start(&s, memory, sizeof memory, &model, &options);
}

static void press(const char *keys) {
    while (*keys) ime_press(s, (uint32_t)*keys++);
}

static bool converts(const char *keys, const char *wanted) {
    return ime_convert(s, keys, NULL, text, sizeof text) >= 0 && !strcmp(text, wanted);
}

static void check_opening(void) {
    assert(open_changed(1, 1) == IME_NOT_A_MODEL);
    assert(open_changed(8, 3) == IME_LATER_VERSION);
    assert(open_changed(sizeof ime_model_file / 2, 1) == IME_DAMAGED);
    assert(start((ime_options){0}) == IME_BAD_ARGUMENT && !s); /* the model did not open */
    assert(ime_open(&model, ime_model_file, sizeof ime_model_file - 8) == IME_DAMAGED);
    assert(ime_open(&model, ime_model_file, 0) == IME_NOT_A_MODEL);
    memcpy((char *)copy + 4, ime_model_file, sizeof ime_model_file);
    assert(ime_open(&model, (char *)copy + 4, sizeof ime_model_file) == IME_MISALIGNED);
    assert(ime_open_trusted(&model, ime_model_file, sizeof ime_model_file - 8) == IME_DAMAGED);
    assert(open_changed(12, 1) == IME_DAMAGED); /* its checksum, which a trusted file skips */
    assert(!ime_open_trusted(&model, copy, sizeof ime_model_file));
}

static void check_starting(void) {
    ime_options usual = {0};
    size_t bytes = (size_t)ime_session_bytes(&model, &usual);
    assert(bytes <= IME_MODEL_SESSION_BYTES && bytes + 100 > IME_MODEL_SESSION_BYTES);
    assert(ime_start(&s, memory, bytes - 1, &model, &usual) == IME_SMALL_BUFFER);
    assert(ime_start(&s, (char *)memory + 4, bytes, &model, &usual) == IME_MISALIGNED);
    assert(start((ime_options){.keyboard = IME_JIAJIA + 1}) == IME_BAD_ARGUMENT);
    assert(start((ime_options){.page_size = 10}) == IME_BAD_ARGUMENT);
    assert(start((ime_options){.keyboard = IME_NINE_KEYS, .slips = true}) == IME_BAD_ARGUMENT);
    for (int keyboard = IME_XIAOHE; keyboard >= 0; keyboard--)
        assert(!start((ime_options){.keyboard = (uint8_t)keyboard, .fuzzy = IME_FUZZY_ALL}));
    assert(!ime_start(&s, memory, bytes, &model, NULL));
    /* A failed start leaves the old session working. */
    assert(start((ime_options){.page_size = 10}) && converts("nihao", "你好"));
}

static void check_text(void) {
    press("women");
    assert(ime_convert(s, "nihao", "", text, 6) == IME_SMALL_BUFFER && !text[0]);
    assert(ime_convert(s, "nihao", "", text, 7) == 6);
    assert(converts("hao\xff", "好\xef\xbf\xbd"));
    memset(line, 'a', 448);
    assert(ime_convert(s, line, "", text, sizeof text) == IME_TOO_LONG);
    assert(ime_convert(s, line + 1, "", text, sizeof text) == 3 * 447);
    assert(ime_preedit(s, NULL, 0) == IME_SMALL_BUFFER);
    assert(ime_candidate(s, 5, text, sizeof text) == IME_BAD_ARGUMENT);
    assert(ime_press(s, 0xD800) == IME_BAD_ARGUMENT);
    press(" ");
    assert(ime_committed(s, text, 6) == IME_SMALL_BUFFER);
    assert(ime_committed(s, text, 7) == 6 && !strcmp(text, "我们"));
}

static void check_history(void) {
    char picked[16];
    size_t bytes;
    assert(ime_use_history(s, history, 100) == IME_SMALL_BUFFER);
    assert(!ime_use_history(s, history, sizeof history));
    press("shijian");
    ime_candidate(s, 3, picked, sizeof picked);
    press("4,jintiantianqihenhao,womenmingtianqubeijing,zheshiyigexindewenti,");
    bytes = ime_history_bytes(s);
    /* The history is full, but still holds the pick. */
    assert(bytes > sizeof history - 100 && converts("shijian", picked));
    memcpy(saved, history, bytes);

    assert(!start((ime_options){0}) && !converts("shijian", picked));
    assert(ime_use_history(s, saved, 256) == IME_SMALL_BUFFER);
    ((uint8_t *)saved)[4]++;
    assert(ime_use_history(s, saved, sizeof saved) == IME_LATER_VERSION);
    ((uint8_t *)saved)[4]--, ((uint8_t *)saved)[bytes - 1]++;
    assert(ime_use_history(s, saved, sizeof saved) == IME_DAMAGED);
    ((uint8_t *)saved)[bytes - 1]--;
    assert(!ime_use_history(s, saved, sizeof saved) && converts("shijian", picked));
    for (size_t written = 4; written < 8; written++) { /* power failed, on erased flash */
        uint64_t cut[128];
        memcpy(memset(cut, 0xFF, sizeof cut), saved, written);
        assert(ime_use_history(s, cut, sizeof cut) == IME_DAMAGED);
    }
}

static bool gives(int length, const char *wanted) { return length >= 0 && !strcmp(text, wanted); }

static void check_candidates(void) {
    assert(!start((ime_options){0}));
    press("womenshij");
    assert(gives(ime_candidate_pinyin(s, 1, text, sizeof text), "wo men"));
    assert(ime_candidate_keys(s, 0) == 9 && ime_candidate_keys(s, 1) == 5);
    assert(ime_candidate_keys(s, 5) == IME_BAD_ARGUMENT && ime_picked_bytes(s) == 0);
    assert(ime_candidate_pinyin(s, -1, text, sizeof text) == IME_BAD_ARGUMENT);
    press("2ian");
    assert(gives(ime_preedit(s, text, sizeof text), "我们shi jian") && ime_picked_bytes(s) == 6);
    assert(gives(ime_candidate_pinyin(s, 0, text, sizeof text), "shi jian"));
    press(" ");
    assert(ime_candidate_count(s) == 5 && ime_candidate_keys(s, 0) == 0);
    assert(!start((ime_options){.no_predictions = true}));
    press("women ");
    assert(ime_candidate_count(s) == 0);
}

static void check_own_words(void) {
    assert(!start((ime_options){0}) && ime_add_word(s, "吕", "lv") == IME_BAD_ARGUMENT);
    assert(!ime_use_history(s, memset(saved, 0, sizeof saved), sizeof saved));
    assert(!ime_history_changed(s) && ime_word(s, 0, text, sizeof text) == IME_BAD_ARGUMENT);
    assert(ime_add_word(s, "吕晓薇", "lv xiao") == IME_BAD_ARGUMENT);
    assert(ime_add_word(s, "吕晓", "lv xiao wei") == IME_BAD_ARGUMENT);
    assert(ime_add_word(s, "吕晓", "lv xiaoo") == IME_BAD_ARGUMENT);
    assert(ime_add_word(s, "", "") == IME_BAD_ARGUMENT && !ime_history_changed(s));
    assert(!converts("lvxiaowei", "吕晓薇") && !ime_add_word(s, "吕晓薇", "lv xiao wei"));
    assert(ime_history_changed(s) && converts("lvxiaowei", "吕晓薇"));
    assert(gives(ime_word(s, 0, text, sizeof text), "吕晓薇\tlv xiao wei"));
    assert(ime_word(s, 1, text, sizeof text) == IME_BAD_ARGUMENT);
    ime_history_saved(s);
    press("lvxiaowei");
    assert(!ime_history_changed(s) && ime_forget(s, 0) == 1 && ime_history_changed(s));
    assert(ime_word(s, 0, text, sizeof text) == IME_BAD_ARGUMENT);
}

int main(int count, char **arguments) {
    FILE *sample = fopen(arguments[count - 1], "rb");
    check_opening();
    check_starting();
    check_text();
    check_candidates();
    check_own_words();
    assert(!start((ime_options){0}));
    check_history();
    assert(!start((ime_options){.no_learning = true}) &&
           !ime_use_history(s, history, sizeof history));
    memcpy(saved, history, sizeof history);
    press("shijian5");
    assert(!memcmp(saved, history, sizeof history));
    assert(fread(saved, 1, sizeof saved, sample) && !ime_use_history(s, saved, sizeof saved));
    assert(converts("shijian", "尸检"));
    return fclose(sample);
}
