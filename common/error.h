/* The one error convention. A function that can fail returns false or NULL and leaves a message
 * in the caller's fm_error. The message names the place, the cause and, if any, the way out. */
#ifndef FM_COMMON_ERROR_H
#define FM_COMMON_ERROR_H

#include <fermata/fermata.h>

#define FM_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

void fm_error_set(fm_error *error, const char *format, ...) FM_PRINTF(2);

/* Puts "PLACE: " in front of the message. */
void fm_error_locate(fm_error *error, const char *format, ...) FM_PRINTF(2);

/* These set the error and are false, for `return fm_fail(error, ...)`. */
#define fm_fail(...) (fm_error_set(__VA_ARGS__), false)
#define fm_fail_at(...) (fm_error_locate(__VA_ARGS__), false)

#endif
