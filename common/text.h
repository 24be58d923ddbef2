/* Text that came from outside. */
#ifndef FM_COMMON_TEXT_H
#define FM_COMMON_TEXT_H

#include <jansson.h>

/* JSON must be UTF-8, which a name need not be. If it is not, bytes beyond ASCII become '?'. */
json_t *fm_json_text(const char *text);

#endif
