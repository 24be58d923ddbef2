#include "cli/options/spelling.h"

#include <ctype.h>
#include <string.h>

#include "common/bits.h"

enum { EDITS_MAX = 2 };

/* The edits between a word and a name; none if one starts with the other. */
static size_t distance_to(const char *name, const char *word)
{
    enum { NAME_BYTES = 32 };
    size_t length = strlen(name);
    if (strncasecmp(name, word, FM_MAX(FM_MIN(length, strlen(word)), 3)) == 0)
        return 0;
    size_t edits[NAME_BYTES]; /* from the word so far to each start of the name */
    for (size_t i = 0; i < NAME_BYTES; i++)
        edits[i] = i;
    for (; *word; word++) {
        size_t before = edits[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced = before + (tolower((unsigned char)*word) != name[i - 1]);
            before = edits[i];
            edits[i] = FM_MIN(replaced, FM_MIN(edits[i], edits[i - 1]) + 1);
        }
    }
    return edits[length];
}

void cli_consider(cli_guess *guess, const char *name)
{
    size_t edits = distance_to(name, guess->word);
    if (guess->nearest ? edits < guess->edits : edits <= EDITS_MAX)
        *guess = (cli_guess){guess->word, name, edits};
}
