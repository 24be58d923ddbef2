#include "trace/parse/json.h"

#include <stdio.h>

#include "common/bits.h"
#include "trace/parse/lines.h"

/* JSON may be one long line, so it is not read by lines. */
typedef struct {
    fm_input *input;
    fm_lines encoding;
    fm_error *error;
    bool failed;
} text;

/* Gives the start of the text as UTF-8, and how many of the input's bytes that was. */
static bool decode(text *self, char *to, size_t room, size_t *given, size_t *used)
{
    const uint8_t *bytes;
    if (!fm_input_peek(self->input, room, &bytes, used, self->error))
        return false;
    *used = FM_MIN(*used, room);
    *given = fm_lines_narrow(&self->encoding, bytes, used, to);
    return true;
}

/* Jansson's callback. */
static size_t give_text(void *to, size_t room, void *context)
{
    text *self = context;
    size_t given = 0;
    size_t used = 0;
    self->failed = !decode(self, to, room, &given, &used);
    fm_input_skip(self->input, used);
    return given;
}

bool fm_json_is_next(fm_input *input)
{
    text self = {input, .error = &(fm_error){""}};
    char start[256] = "";
    size_t given;
    size_t used;
    return fm_lines_open(&self.encoding, input, self.error) &&
           decode(&self, start, sizeof start - 1, &given, &used) &&
           sscanf(start, " { %1[\"]", (char[2]){0}) == 1;
}

json_t *fm_json_load(fm_input *input, const char *what, fm_error *error)
{
    text self = {input, .error = error};
    if (!fm_lines_open(&self.encoding, input, error))
        return NULL;
    json_error_t cause;
    json_t *data = json_load_callback(give_text, &self, JSON_REJECT_DUPLICATES, &cause);
    if (!data && !self.failed)
        fm_error_set(error, "%s:%d: this is not the whole JSON of %s: %s", fm_input_name(input),
                     cause.line, what,
                     cause.text[0] ? cause.text : "it is too large for the memory");
    if (!self.failed && (!data || fm_input_check_end(input, error)))
        return data;
    json_decref(data);
    return NULL;
}
