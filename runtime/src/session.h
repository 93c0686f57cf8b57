/* The state of a session. Each part is written by the file of its name, and read by those that
 * include its header. There are five exceptions:
 *
 *     session.c   sets up every part
 *     editor.c    marks the menu as out of date
 *     history.c   marks the menu and the search as out of date
 *     search.c    records what each walk of the lattice found
 *     lines.c     borrows the menu's glyphs */
#ifndef IME_SESSION_H
#define IME_SESSION_H
// IWYU pragma: always_keep

#include "basics.h"
#include "context.h"
#include "editor.h"
#include "history.h"
#include "keyboard.h"
#include "latin.h"
#include "lattice.h"
#include "menu.h"
#include "search.h"
#include "spelling.h"

struct ime_session {
    ime_model model;
    ime_options options;
    rules rules;
    int32_t marks[COUNT(CONTEXT_MARKS)]; /* the word id of each context mark, or -1 */
    int32_t suffix;                      /* the word id of SUFFIX, or <unk> */
    const u32 *sounds;                   /* by syllable, the code of its letters */
    const spelling *spellings;           /* the spelling table, sorted by code */
    int spelling_count;
    spelling_graph graph;
    recent_character recent[RECENT]; /* a hash table */
    lattice lattice;
    search search;
    history history;
    divisions divisions;
    editor editor;
    menu menu;
    union {
        latin_path paths[LATIN_KEYS + 1][2];
        u32 seen[MOST_LISTED]; /* a hash of each candidate listed so far */
    } scratch;
};

#endif
