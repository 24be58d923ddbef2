/* Results that Fermata printed as JSON, however they have been saved or packed since. */
#ifndef FM_TRACE_PARSE_JSON_H
#define FM_TRACE_PARSE_JSON_H

#include <jansson.h>

#include "trace/io/input.h"

/* Whether the input starts as an object does. Uses none of it up. */
bool fm_json_is_next(fm_input *input);

/* `what` is for the error, such as "a part". */
json_t *fm_json_load(fm_input *input, const char *what, fm_error *error);

#endif
