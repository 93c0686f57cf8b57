/* Types a few keys on the model that `ime export --to c` wrote beside the library. */
#include <stdio.h>

#include "ime.h"
#include "ime_model_file.h"

static uint64_t memory[IME_MODEL_SESSION_BYTES / 8];
static char text[IME_TEXT_BYTES];

int main(void) {
    ime_session *session = NULL;
    ime_model model;
    int result = ime_open(&model, ime_model_file, sizeof ime_model_file);
    if (!result) result = ime_start(&session, memory, sizeof memory, &model, NULL);
    if (result) return fprintf(stderr, "error: %s\n", ime_error_text(result)), 1;

    for (const char *key = "nihao"; *key; key++) ime_press(session, (uint32_t)*key);
    ime_preedit(session, text, sizeof text);
    printf("preedit: %s\n", text);
    for (int index = 0; ime_candidate(session, index, text, sizeof text) >= 0; index++)
        printf("%d. %s\n", index + 1, text);

    ime_press(session, ' ');
    ime_committed(session, text, sizeof text);
    printf("committed: %s\n", text);
    return 0;
}
